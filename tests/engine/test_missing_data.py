"""A data set that cannot be had costs the others nothing, and is tried again."""

import zipfile

import pytest

from projects import SIZES, TABLES, made_up_ratings, outputs_in, under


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

    made = project.made(TABLES)
    assert made == under("downloads/remote/", made) != set()
    assert "require_data is set" in project.run(TABLES, "--config", "require_data=true", fails=True)

    (folder / "ratings.csv").write_text(made_up_ratings())
    assert "Missing data set" not in project.run(TABLES)
    assert {path.split("/")[1] for path in project.times().keys() - times} == {"remote"}
    assert set(project.table("runs").dataset) == {"synthetic", "remote"}
    assert project.times().items() >= times.items()


def test_snakemakes_own_report_has_captioned_figures_despite_a_failed_download(project, served):
    project.configure(
        datasets=["synthetic", "mine", "remote"], data={"remote": {"source": served[1], **SIZES}}
    )
    project.run("--report", "snakemake.html")
    page = (project.folder / "snakemake.html").read_text()
    assert "regret-released.png" in page
    assert "ROC curves at the last checkpoint" in page


@pytest.mark.parametrize("flag", ["--dag", "--dry-run"])
def test_data_that_awaits_its_download_is_not_called_missing(fresh, served, flag):
    fresh.configure(require_data=True, data={"mine": {"path": None, "source": served[1]}})
    log = fresh.run(flag)
    assert "mine is still to be downloaded" in log
    assert "Missing data" not in log


def test_yelp_without_a_source_says_how_to_get_it(fresh):
    log = fresh.run("--dry-run", "--config", "datasets=[synthetic,yelp]")
    assert "on request" in log.partition("To make:")[0].splitlines()[-1]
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


def test_no_part_of_an_address_but_its_host_is_shown_or_kept(project, served):
    folder, address = served
    (folder / "HUSHEDpath").mkdir()
    (folder / "HUSHEDpath" / "ratings.csv").write_text(made_up_ratings(seed=2))
    private = address.replace("://", "://HUSHEDuser:HUSHEDword@") + "/HUSHEDpath/{}?key=HUSHEDkey"
    project.configure(
        datasets=["found", "lost"],
        policies=["linucb"],
        data={"found": {"source": private.format("ratings.csv"), **SIZES}, "lost": SIZES},
    )
    typed = ["--config", f"data={{lost: {{source: '{private.format('absent.csv')}'}}}}"]
    screen = project.run("--verbose", "--printshellcmds", *typed)
    screen += project.run(*typed, "require_data=true", fails=True)
    screen += project.run("--report", "results/snakemake.html", *typed)

    assert set(project.table("runs").dataset) == {"found"}
    assert "127.0.0.1: HTTP 404" in screen
    assert "HUSHED" not in screen
    for top in ("results", ".snakemake", "resources"):
        for path in (project.folder / top).rglob("*"):
            assert "HUSHED" not in str(path.relative_to(project.folder))
            assert path.is_dir() or b"HUSHED" not in content_of(path), path


def content_of(path):
    if not zipfile.is_zipfile(path):
        return path.read_bytes()
    with zipfile.ZipFile(path) as archive:
        return b"".join(map(archive.read, archive.namelist()))
