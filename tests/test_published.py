"""The README's headline figures are those of the published tables, and the docs' links work."""

import re

import pandas as pd
import pytest

from projects import ROOT

RESULTS = ROOT / "docs" / "results"
DATASETS = ["synthetic", "movielens", "amazon", "yelp"]
PROTOCOLS = ["paper", "released", "tuned"]
MARKS = {"reproduced": "✓", "contradicted": "✗", "inconclusive": "?"}


def readme_table(heading):
    """The rows of the table whose first column has this heading, by their first cell."""
    text = (ROOT / "README.md").read_text(encoding="utf-8")
    lines = text[text.index(f"| {heading} |") :].split("\n\n")[0].splitlines()[2:]
    rows = [[cell.strip() for cell in line.strip("|").split("|")] for line in lines]
    return {row[0]: row[1:] for row in rows}


def published_verdicts():
    claims = pd.read_csv(RESULTS / "claims.csv")

    def tally(claim, protocol):
        verdicts = claims.query("claim == @claim and protocol == @protocol")["verdict"].tolist()
        counts = [f"{verdicts.count(word)} {MARKS[word]}" for word in MARKS if word in verdicts]
        return ", ".join(counts) or ("not run" if "not run" in verdicts else "n/a")

    return {
        f"`{name}`": [tally(name, one) for one in PROTOCOLS] for name in claims["claim"].unique()
    }


def published_regrets():
    regret = pd.read_csv(RESULTS / "regret.csv")
    selections = {}
    for protocol in PROTOCOLS:
        selections[f"`{protocol}`: RCLUB-WCU"] = f"protocol == '{protocol}' and role == 'method'"
        selections[f"`{protocol}`: best baseline"] = (
            f"protocol == '{protocol}' and role == 'baseline'"
        )
    selections["`mixture` (ours)"] = "policy == 'mixture'"
    selections["oracle: true clusters, no attack"] = "policy == 'oracle'"
    rows = {}
    for name, selection in selections.items():
        best = (
            regret.query(selection).sort_values("regret").groupby("dataset").first().loc[DATASETS]
        )
        rows[name] = [
            f"{one.regret:,.0f} ± {one.regret_high - one.regret:,.0f}" for one in best.itertuples()
        ]
    return rows


def test_the_readmes_verdicts_are_the_published_ones():
    assert {name: row[1:] for name, row in readme_table("claim").items()} == published_verdicts()


def test_the_readmes_regrets_are_the_published_ones():
    assert readme_table("final regret") == published_regrets()


def test_what_is_published_is_the_full_study_and_under_5_mb():
    regret = pd.read_csv(RESULTS / "regret.csv")
    assert (set(regret["scale"]), set(regret["seeds"])) == ({"full"}, {5})
    assert sum(path.stat().st_size for path in RESULTS.iterdir()) < 5_000_000


PAGES = [ROOT / "README.md", ROOT / "config" / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_to_files(page):
    links = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []
