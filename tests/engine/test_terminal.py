"""The screen shows progress and an ending, and leaves the detail to the log."""

import io
import shutil

import pytest

from locud.engine.gauge import Gauge
from projects import outputs_in


def test_a_study_ends_with_its_headline_and_its_report_also_when_nothing_is_left(finished, project):
    first = (finished.folder / "screen.txt").read_text()
    for one, screen in ((finished, first), (project, project.run())):
        assert len(screen.splitlines()) < 40
        assert (one.results / "tables" / "headline.txt").read_text().strip() in screen
        assert screen.splitlines()[-1] == f"Report: {one.results / 'report.html'}"


def test_verbose_shows_each_job(project):
    run = min(project.files("runs/mine/linucb/*"))
    (project.results / run).unlink()
    assert outputs_in(project.run("--verbose", "--until", "simulate")) == {run}


def test_the_published_report_needs_no_results_and_no_ratings(finished, fresh):
    shutil.copytree(finished.results / "tables", fresh.folder / "docs" / "results")
    screen = fresh.run("published-report", "--config", "datasets=yelp", "require_data=true")
    page = fresh.folder / "results" / "published" / "report.html"
    assert screen.splitlines()[-1] == f"Report: {page}"
    assert page.read_text() == (finished.results / "report.html").read_text()
    assert [folder.name for folder in (fresh.folder / "results").iterdir()] == ["published"]


@pytest.mark.parametrize("hours", [0.05, 3, 100])
def test_without_a_terminal_any_study_takes_few_lines(hours, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "results/a/runs").mkdir(parents=True)
    paths = [f"results/a/runs/{number}.npz" for number in range(200)]
    gauge = Gauge(screen := io.StringIO(), in_place=False)
    gauge.expect(dict.fromkeys(paths, 1.0))
    for made, path in enumerate(paths, 1):
        (tmp_path / path).touch()
        gauge.look(elapsed=made / len(paths) * hours * 3600)
    assert 10 < len(screen.getvalue().splitlines()) < 50
    assert gauge.line(0.25, 600) == " 25%  runs 200/200, 10 min so far, about 30 min left"
