"""A data set that cannot be had costs the others nothing, and is tried again."""

import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from locud.analysis.plots.captions import CAPTIONS
from projects import SIZES, TABLES, made_up_ratings, outputs_in, under


@pytest.fixture
def served(tmp_path):
    """An empty folder, and its address on loopback."""
    folder = tmp_path / "served"
    folder.mkdir()
    server = ThreadingHTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=folder)
    )
    threading.Thread(target=server.serve_forever, daemon=True).start()
    yield folder, f"http://127.0.0.1:{server.server_port}"
    server.shutdown()
    server.server_close()


def test_a_failed_download_is_reported_then_tried_again(project, served):
    folder, address = served
    times = project.times()
    project.configure(
        datasets=["synthetic", "remote"],
        policies=["linucb"],
        data={"remote": {"source": f"{address}/ratings.csv", **SIZES}},
    )
    last_line = project.run(TABLES).splitlines()[-1]
    for text in (last_line, project.tables()["datasets.csv"]):
        assert "resources/raw/remote" in text
        assert "404" in text
    assert last_line.startswith("Missing data set remote")
    assert set(project.table("runs").dataset) == {"synthetic"}

    made = outputs_in(project.run(TABLES))
    assert made == under("downloads/remote/", made) != set()
    assert "require_data is set" in project.run(TABLES, "--config", "require_data=true", fails=True)

    (folder / "ratings.csv").write_text(made_up_ratings())
    log = project.run(TABLES)
    assert "Missing data set" not in log
    assert {path.split("/")[1] for path in under("runs/", outputs_in(log))} == {"remote"}
    assert set(project.table("runs").dataset) == {"synthetic", "remote"}
    assert project.times().items() >= times.items()


def test_snakemakes_own_report_has_captioned_figures_despite_a_failed_download(project, served):
    project.configure(
        datasets=["synthetic", "mine", "remote"], data={"remote": {"source": served[1], **SIZES}}
    )
    project.run("--report", "snakemake.html")
    page = (project.folder / "snakemake.html").read_text()
    assert "regret-released.png" in page
    assert CAPTIONS["roc"][:20] in page


def test_yelp_without_a_source_says_how_to_get_it(fresh):
    log = fresh.run("--dry-run", "--config", "datasets=[synthetic,yelp]")
    assert "on request" in log.splitlines()[-1]
    assert under("runs/synthetic/", outputs_in(log))
    log = fresh.run("--config", "datasets=[synthetic,yelp]", "require_data=true", fails=True)
    assert "require_data is set, and yelp is missing" in log
    assert not fresh.results.exists()


def test_a_misspelt_key_stops_the_workflow_before_any_job(fresh):
    fresh.configure(world={"ronds": 5})
    log = fresh.run(fails=True)
    assert "world: Unknown key 'ronds'. Did you mean 'rounds'?" in log
    assert "Traceback" not in log
    assert not fresh.results.exists()
