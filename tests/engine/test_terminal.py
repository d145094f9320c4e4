"""The screen shows progress and an ending, and leaves the detail to the log."""

import io
import shutil

import pytest

from locud.engine.gauge import Gauge
from projects import TINY, outputs_in


def test_a_study_ends_with_its_headline_and_its_report_also_when_nothing_is_left(finished, project):
    first = (finished.folder / "screen.txt").read_text()
    for one, screen in ((finished, first), (project, project.run())):
        assert len(screen.splitlines()) < 50
        assert (one.results / "tables" / "headline.txt").read_text().strip() in screen
        assert screen.splitlines()[-1] == f"Report: {one.results / 'report.html'}"


def test_a_dry_run_ends_with_what_a_start_says_of_the_work(finished, fresh):
    lines = fresh.run("--dry-run").splitlines()
    estimate = lines[lines.index("To make:") :]
    assert "\n".join(estimate) in (finished.folder / "screen.txt").read_text()
    runs = finished.files("runs/*/*/*")
    assert estimate[-1].startswith(f"In all: {len(runs)} runs and 1 search, about ")
    assert [line.split()[:2] for line in estimate[1:-1]] == [
        [policy, str(sum(f"/{policy}/" in run for run in runs))]
        for policy in sorted(TINY["policies"])
    ]
    endless = fresh.run("--dry-run", "--quiet", "rules", "--config", "world={rounds: 1e10}")
    assert "CPU days" in endless.splitlines()[-1]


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
    (tmp_path / "results/a/runs/d").mkdir(parents=True)
    paths = [f"results/a/runs/d/{number}.npz" for number in range(200)]
    gauge = Gauge(screen := io.StringIO(), in_place=False)
    gauge.expect(dict.fromkeys(paths, 1.0))
    for made, path in enumerate(paths, 1):
        (tmp_path / path).touch()
        gauge.look(elapsed=made / len(paths) * hours * 3600)
    assert 10 < len(screen.getvalue().splitlines()) < 50
    assert gauge.line(0.25, 600) == " 25%  runs 200/200, 10 minutes so far, about 30 minutes left"
