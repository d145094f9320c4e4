import os
import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

from locud.storage.files import locked
from projects import ROOT, Project


@pytest.fixture(scope="session")
def real_data():
    """The folder of real ratings, one subfolder per data set. They cannot be redistributed."""
    folder = Path(os.environ.get("LOCUD_TEST_DATA", ROOT / "resources" / "raw"))
    if not all((folder / name).is_dir() for name in ("movielens", "amazon", "yelp")):
        pytest.skip("needs the three real rating files: set LOCUD_TEST_DATA to their folder")
    return folder.resolve()


def run_as_from_a_notebook(project):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MPLBACKEND", "module://matplotlib_inline.backend_inline")
        return project.run()


def once(tmp_path_factory, worker_id, name, make):
    """A project that all test processes share. Leave it as it is."""
    base = tmp_path_factory.getbasetemp()
    shared = base if worker_id == "master" else base.parent
    with locked(shared / f"{name}.lock"):
        if not (shared / name).exists():
            screen = make(Project.create(shared / name))
            (shared / name / "screen.txt").write_text(screen)
    assert (shared / name / "screen.txt").exists()
    return Project(shared / name)


@pytest.fixture(scope="session")
def finished(tmp_path_factory, worker_id):
    """A tiny study that has run to its end."""
    return once(tmp_path_factory, worker_id, "finished study é", run_as_from_a_notebook)


@pytest.fixture(scope="session")
def published(tmp_path_factory, worker_id):
    """A tiny study that has been published in one piece."""
    return once(
        tmp_path_factory,
        worker_id,
        "published study é",
        lambda project: project.make_tiny_the_default().run("publish"),
    )


@pytest.fixture
def clone(published, tmp_path):
    """As on another machine: it has the publication, and no results."""
    without = shutil.ignore_patterns(".snakemake")
    project = Project(shutil.copytree(published.folder, tmp_path / "a clone", ignore=without))
    shutil.rmtree(project.folder / "results")
    return project


@pytest.fixture
def project(finished, tmp_path):
    """A copy of the finished study."""
    return Project(shutil.copytree(finished.folder, tmp_path / "project"))


@pytest.fixture
def fresh(tmp_path):
    """The same project before its first run."""
    return Project.create(tmp_path / "project")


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
