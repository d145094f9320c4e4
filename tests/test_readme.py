"""Each result in the README is tied, by name, to the published table that holds it."""

import re

import pytest
from locud.analysis.measures.summaries import FIFTHS

from locud.analysis.folder import read_table
from locud.analysis.terms import label
from projects import ROOT

NAMES = {"synthetic": "Synthetic", "movielens": "MovieLens", "amazon": "Amazon", "yelp": "Yelp"}


def table(name):
    return read_table(ROOT / "docs" / "results", name)


def plain(markdown):
    """On one line, without bold type and the links' addresses."""
    return " ".join(re.sub(r"\[([^]]*)\]\([^)]*\)", r"\1", markdown).replace("**", "").split())


def row(*cells):
    return f"| {' | '.join(cells)} |"


def answers():
    for number, one in enumerate(table("answers").itertuples(), 1):
        yield f"question {number}", f"### {number}. {one.question}"
        yield f"answer {number}", f"{one.answer} {one.evidence}"


def main_claims():
    for one in table("main_claims").itertuples():
        yield f"claim {one.claim}", row(one.says, one.recovered, one.tuned)


def table_one():
    for (dataset, detector), rows in table("table1").groupby(["dataset", "detector"], sort=False):
        aucs = rows.set_index("origin")
        cells = [f"{aucs[key]['ours']:.2f} ({aucs[key]['paper']:.3f})" for key in FIFTHS]
        yield f"Table 1, {detector} on {dataset}", row(NAMES[dataset], label(detector), *cells)


def limits():
    best = table("real_labels")["score_auc"].max()
    yield "real labels", f"no detector here has an AUC above {best:.2f}"


STATEMENTS = dict([*answers(), *main_claims(), *table_one(), *limits()])
README = plain((ROOT / "README.md").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", STATEMENTS)
def test_the_readme_says_what_the_table_does(name):
    assert STATEMENTS[name] in README


def test_the_readme_has_no_other_result():
    rest = README[README.index("## Five answers") : README.index("## Remake")]
    rest += README[README.index("## Limits") : README.index("## Documentation")]
    for statement in STATEMENTS.values():
        rest = rest.replace(statement, "")
    names = r"Table 1|[\d.]+M \|"
    assert re.findall(r"\d[\d.,%]*", re.sub(names, "", rest)) == []


def test_the_findings_open_each_answer_in_the_same_words():
    findings = plain((ROOT / "docs" / "findings.md").read_text(encoding="utf-8"))
    for number, one in enumerate(table("answers").itertuples(), 1):
        assert f"## {number}. {one.question} {one.answer}" in findings
