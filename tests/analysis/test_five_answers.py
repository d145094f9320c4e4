"""The five answers say what the tables show, and no more."""

import json
import re

import pandas as pd
import pytest
from made_up import LEVELS, PAPER, PAPER_POLICIES, made_up_study
from reading import page, sheets, tabulated

from locud.analysis import tables
from locud.analysis.answers.tables import QUESTIONS, answer_table, main_claim_table
from locud.analysis.answers.words import less_or_more
from locud.analysis.folder import read_table, where

REPRODUCED, WHY, TUNED, REAL, EXTENSION = QUESTIONS
EVERYTHING = {
    "policies": [*PAPER_POLICIES, "mixture", "hier-ts"],
    "protocols": ["recovered", "tuned"],
    "seeds": [0, 1, 2, 3, 4],
    "users": 30,
}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    tuned = {"protocols": ["tuned"], "policies": PAPER_POLICIES}
    variants = {
        "per-user": {"policy": "linucb-ind", "protocol": "tuned"},
        "weighted-per-user": {"policy": "cw-oful-ind", "protocol": "tuned"},
    }
    experiments = {
        "main": {},
        "cluster-sweep": {"policies": ["rclub-wcu", "club"], "sweep": {"clusters": [5, 20]}},
        "conditions": tuned | {"cases": [{"alpha1": 5}]},
        "weights": tuned | {"variants": variants, "sweep": {"attack": ["late"]}},
    }
    folder = tmp_path_factory.mktemp("answers")
    return folder, tabulated(folder, experiments=experiments, **EVERYTHING)


def said(found, question):
    [row] = where(answer_table(found, []), question=question).itertuples()
    return f"{row.answer} {row.evidence}"


def with_verdict(found, verdict, **place):
    claims = found["claims"].copy()
    claims.loc[where(claims, dataset="synthetic", **place).index, "verdict"] = verdict
    return found | {"claims": claims}


@pytest.mark.parametrize(
    ("leads", "words"),
    [
        ([0.29, 0.59], "29% to 59% less"),
        ([-0.1], "10% more"),
        ([0.12, -0.001], "up to 12% less"),
        ([0.03, -0.01], "between 3% less and 1% more"),
        ([0.001], "under 1% more or less"),
    ],
)
def test_leads_in_words(leads, words):
    assert less_or_more(pd.Series(leads)) == words


def test_the_first_answer_is_as_strong_as_its_verdicts(study):
    found = with_verdict(study[1], "reproduced", claim="occud-beats-gcud")
    assert said(found, REPRODUCED).startswith("Yes, in the main.")
    assert "50% less regret than the best baseline on synthetic data." in said(found, REPRODUCED)
    found = with_verdict(found, "inconclusive", claim="lowest-regret")
    assert said(found, REPRODUCED).startswith("In part.")
    assert "is not shown to be the best" in said(found, REPRODUCED)
    found = with_verdict(found, "contradicted", claim="occud-beats-gcud")
    assert said(found, REPRODUCED).startswith("Not in this study.")


def test_the_first_answer_counts_the_main_claims_that_fail(study):
    found = with_verdict(study[1], "reproduced", protocol="recovered")
    assert "fail" not in said(found, REPRODUCED)
    found = with_verdict(found, "contradicted", claim=["weights-help", "pooled-worst"])
    assert "9 main claims that we test, 1 fails even" in said(found, REPRODUCED)


def test_clusters_are_denied_only_where_users_end_alone(study):
    found = study[1]
    assert said(found, WHY).startswith("Here RCLUB-WCU ends with 3 clusters")
    alone = found | {"runs": found["runs"].assign(clusters=30)}
    assert said(alone, WHY).startswith("Not because the clusters are found.")
    assert "explore" not in said(alone, WHY)  # No run measures that.


def test_the_tuned_answer_follows_the_verdict(study):
    assert said(study[1], TUNED).startswith("RCLUB-WCU is still the best on synthetic data.")
    undecided = said(with_verdict(study[1], "inconclusive", claim="lowest-regret"), TUNED)
    assert undecided.startswith("RCLUB-WCU is not shown to be the best")


def test_the_extension_is_held_against_its_best_rival(study):
    text = said(study[1], EXTENSION)
    assert "50% less regret in the paper's own setting, with 30 users;" in text
    assert "the best rival there is `hier-ts`" in text
    level = study[1]["extension"].assign(ratio=0.99)
    assert "little or nothing in the paper's own setting" in said(
        study[1] | {"extension": level}, EXTENSION
    )


def test_a_claim_has_two_answers_in_words_and_none_if_nothing_was_judged(study):
    found = with_verdict(study[1], "contradicted", claim="lowest-regret", protocol="tuned")
    rows = main_claim_table(found).set_index("claim")
    assert rows.loc["lowest-regret", "recovered"] == "Yes (synthetic data)."
    assert rows.loc["lowest-regret", "tuned"] == "No (synthetic data)."
    assert "corruption-sweep" not in rows.index
    assert "corruption-sweep" not in page(study[0])


def test_the_terminal_and_the_report_give_the_same_answers_in_order(study):
    folder, found = study
    screen = " ".join((folder / "tables" / "headline.txt").read_text().split())
    report = page(folder).replace("&#39;", "'")
    assert list(found["answers"]["question"]) == [REPRODUCED, WHY, TUNED, EXTENSION]
    for text in (screen, report[: report.index("<details")]):
        places = [text.index(one) for row in found["answers"].itertuples() for one in row[1:3]]
        assert places == sorted(places)


def test_a_question_without_runs_gets_the_published_answer_and_says_so(tmp_path):
    path = made_up_study(tmp_path, **EVERYTHING)
    theirs = [{"question": one, "answer": "<Theirs>", "evidence": "`x`"} for one in (WHY, REAL)]
    path.write_text(json.dumps(json.loads(path.read_text()) | {"answers": theirs}))
    tables.write(path, PAPER, tmp_path / "tables")
    answers = read_table(tmp_path / "tables", "answers")
    assert list(where(answers, origin="published")["question"]) == [REAL]
    assert f"{REAL} (Not run here" in (tmp_path / "tables" / "headline.txt").read_text()
    assert "&lt;Theirs&gt;</strong> <code>x</code>" in page(tmp_path)


@pytest.mark.parametrize(
    ("old", "new", "origin"),
    [
        ("", "", "measured"),
        ("$", " It gains nothing elsewhere.", "measured in part"),
        ("50%(.*)", r"51%\1 It gains nothing elsewhere.", "measured"),
    ],
)
def test_the_published_answer_completes_only_one_that_agrees_with_it(study, old, new, origin):
    [ours] = where(answer_table(study[1], []), question=EXTENSION).to_dict("records")
    theirs = ours | {"evidence": re.sub(old, new, ours["evidence"])}
    [given] = where(answer_table(study[1], [theirs]), question=EXTENSION).to_dict("records")
    assert given == (ours if origin == "measured" else theirs) | {"origin": origin}
    opposite = theirs | {"answer": "No clear gain."}
    assert set(answer_table(study[1], [opposite])["origin"]) == {"measured"}


@pytest.mark.parametrize(("regret", "is_said"), [(1500, True), (500, False)])
def test_the_table_is_said_to_need_repeats_only_if_it_loses_without(study, regret, is_said):
    rows = [("real-preferences", one, LEVELS[one]) for one in PAPER_POLICIES]
    rows += [("real-preferences", "table-ucb", 750), ("real-stars", "table-ucb", regret)]
    rows += [("real-stars", "rclub-wcu", 1000)]
    results = pd.DataFrame(rows, columns=["experiment", "policy", "regret"])
    found = study[1] | {"experiments": results.assign(case="attack=flip", dataset="movielens")}
    answer = " ".join(QUESTIONS[REAL](found))
    assert "It has 25% less regret than the best" in answer
    assert ("It loses that lead" in answer) == is_said


def test_conditions_compare_with_the_best_baseline_and_with_the_unweighted_twin(study):
    rows = study[1]["conditions"]
    assert list(zip(rows["experiment"], rows["rival"], rows["outcome"], strict=True)) == [
        *[("main", "linucb", "behind"), ("main", "sclub", "behind")],
        *[("conditions", "linucb", "ahead"), ("conditions", "sclub", "ahead")],
        ("weights", "linucb-ind", "ahead"),
    ]
    assert rows["lead"].iloc[-1] == pytest.approx(
        1 - LEVELS["cw-oful-ind"] / LEVELS["linucb-ind"], 1e-5
    )


def test_the_papers_figures_and_table_have_its_form(study):
    drawn, table = sheets(study[1]), study[1]["table1"]
    assert len(drawn["paper-regret"].panels[0, 0].lines) == 7
    bars = [bar.get_height() for bar in drawn["paper-sweeps"].panels[0, 0].patches]
    assert bars == pytest.approx([1200, 1200, 7200, 7200])
    assert list(table["origin"]) == ["paper", "ours"] * 2
    assert list(where(table, origin="paper")["fifth_5"]) == [0.855, 0.502]
