"""The published constants give the published regrets, and the docs' links work."""

import json
import re

import pytest

import locud
from locud.analysis.folder import read_table
from locud.publication.publish import MOST_BYTES
from projects import ROOT

RESULTS = ROOT / "docs" / "results"


def table(name, selection):
    return read_table(RESULTS, name).query(selection)


def one(name, selection, column):
    [value] = table(name, selection)[column]
    return value


@pytest.mark.parametrize("policy", ["linucb-ind", "rclub-wcu"])
def test_the_published_constants_give_the_published_regret(policy):
    searches = json.loads((RESULTS / "tuned.json").read_text())["searches"]
    [constants] = [
        search["constants"]
        for search in searches
        if (search["dataset"], search["policy"]) == ("synthetic", policy) and not search["case"]
    ]
    run = locud.simulate(
        locud.synthetic(seed=7), policy, protocol="tuned", seed=7, checkpoints=0, **constants
    )
    place = f"experiment == 'main' and protocol == 'tuned' and policy == '{policy}' and seed == 7"
    # Another CPU's linear algebra may round the instance differently, and so turn a close choice.
    assert run.regret == pytest.approx(
        one("runs", f"{place} and dataset == 'synthetic'", "regret"), rel=0.03
    )


def test_what_is_published_is_at_full_scale_and_small():
    assert set(read_table(RESULTS, "regret")["scale"]) == {"full"}
    assert sum(path.stat().st_size for path in RESULTS.rglob("*")) < MOST_BYTES


PAGES = [ROOT / "README.md", ROOT / "config" / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_to_files_and_headings(page):
    links = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8"))
    for name, anchor in links:
        assert (target := page.parent / name if name else page).exists(), name
        assert not anchor or anchor in anchors(target), (name, anchor)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", one).lower().replace(" ", "-") for one in headings}
