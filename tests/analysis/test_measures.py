"""The figures that the tables are made of, against closed forms and SciPy."""

import math

import numpy as np
import pandas as pd
import pytest
from made_up import CONSTANTS
from scipy import stats

from locud.analysis.folder import as_text, read_table, write_table
from locud.analysis.markdown_and_latex import latex, markdown
from locud.analysis.measures.detection import auc_over_users, figures, gap_counts, roc_points
from locud.analysis.measures.intervals import paired_ratio, summarise
from locud.analysis.measures.runs import slope
from locud.analysis.measures.theory import is_weighted, sufficient_time, threshold_rule
from locud.analysis.topics.paper_form import pattern
from locud.errors import LocudError

CORRUPTED = np.array([True, True, False, False, False])
SCORES = np.array([0.9, 0.4, 0.5, 0.2, 0.1])


def test_intervals_are_scipys_and_one_seed_has_none():
    values = [3.0, 4.5, 9.0]
    table = summarise(pd.DataFrame({"key": [*"bbba"], "x": [*values, 7]}), ["key"], ["x"])
    interval = stats.ttest_1samp(values, 0).confidence_interval()
    assert table.iloc[0].tolist() == ["b", 3, 5.5, *map(pytest.approx, interval)]
    assert table.iloc[1].isna().tolist() == [False, False, False, True, True]


def test_intervals_stay_inside_their_measures_range():
    values = {"score_auc": [0.9, 1, 1], "regret": [1, 1, 90], "flagged": [0, 50, 50], "users": 50}
    row = summarise(pd.DataFrame(values).assign(key=0), ["key"], [*values][:3]).iloc[0]
    assert row[["score_auc_high", "regret_low", "flagged_low", "flagged_high"]].tolist() == [
        1,
        0,
        0,
        50,
    ]
    interval = stats.ttest_1samp(values["score_auc"], 0).confidence_interval()
    assert row["score_auc_low"] == pytest.approx(interval.low)


def test_the_auc_is_mann_and_whitneys_and_its_interval_over_users_is_the_bootstraps():
    random = np.random.default_rng(0)
    labels = np.arange(400) < 60
    scores = np.round(random.normal(size=400) + labels / 2)  # With many ties.
    auc, low, high = auc_over_users(labels, scores)
    wins = stats.mannwhitneyu(scores[labels], scores[~labels]).statistic
    assert auc == figures(labels, labels, scores, None)[0] == pytest.approx(wins / (60 * 340))
    liars, honest = (random.choice(scores[one], (500, one.sum())) for one in (labels, ~labels))
    again = stats.mannwhitneyu(liars, honest, axis=1).statistic / (60 * 340)
    assert (high - low) / 2 == pytest.approx(1.96 * again.std(), rel=0.1)


@pytest.mark.parametrize(
    ("alpha", "ridge", "expected"),
    [(0.9, 1, True), (1, 1, False), (5, 0.01, True), ("off", 1, False)],
)
def test_weights_can_be_below_1_only_with_a_small_alpha(alpha, ridge, expected):
    assert is_weighted({"alpha": alpha, "ridge": ridge}) == expected


def test_a_ratio_is_paired_by_seed():
    ratio = paired_ratio(pd.Series([1, 10, 100]), pd.Series([400, 40, 4], index=[2, 1, 0]))
    assert ratio == pytest.approx((0.25, 0.25, 0.25, 3))


def test_detection_figures_by_hand():
    found = figures(CORRUPTED, CORRUPTED, SCORES, SCORES > 0.3)
    assert found == pytest.approx([5 / 6, 5 / 6, (1 + 2 / 3) / 2, 2 / 3, 1, 3, 1])


def test_undefined_figures_are_nan():
    nobody = np.zeros(5, bool)
    assert figures(CORRUPTED, CORRUPTED, SCORES, nobody)[1:] == pytest.approx(
        [0.5, 5 / 6, math.nan, 0, 0, 0], nan_ok=True
    )
    assert np.isnan(figures(nobody, nobody, SCORES, CORRUPTED)).tolist() == [1, 1, 1, 0, 1, 0, 0]
    assert np.isnan(figures(CORRUPTED, CORRUPTED, SCORES, None)).tolist() == [0, 1, 0, 1, 1, 1, 1]
    assert roc_points(nobody, SCORES) == []


def test_the_area_under_the_gridded_roc_curve_is_the_auc():
    false_rates, true_rates = np.array(roc_points(CORRUPTED, SCORES)).T
    assert np.trapezoid(true_rates, false_rates) == pytest.approx(5 / 6, abs=0.01)


def test_only_flagged_users_fall_in_bins_above_the_threshold():
    counts = gap_counts(CORRUPTED, np.array([1.001, 1, 0, 0, 0.1]))
    assert counts == [
        ("honest", -80, 2),
        ("honest", -20, 1),
        ("corrupted", 0, 1),
        ("corrupted", 1, 1),
    ]


def test_the_slope_reads_only_the_second_half():
    rounds = np.arange(1, 101) * 10
    assert slope(rounds, np.where(rounds < 500, 1, rounds**0.7)) == pytest.approx(0.7)
    assert math.isnan(slope(rounds, np.zeros(100)))


@pytest.mark.parametrize(
    ("changes", "largest_term"),
    [
        ({}, 288 * 2 / (0.25 * 0.5 * 0.1) * math.log(10 * 1000)),
        ({"corruption": 1e3}, 72 * 0.5 * 1e6 / (0.25 * 0.1)),
        ({"smallest_gap": None}, 16 / 0.01 * math.log(8 * 2 * 1000 / 0.01)),
    ],
)
def test_t0_is_lemma_1s(changes, largest_term):
    facts = {"users": 10, "dim": 2, "item_eigenvalue": 0.1, "smallest_gap": 0.5, "corruption": 1}
    expected = 16 * 10 * math.log(10 * 1000) + 4 * 10 * largest_term
    assert sufficient_time(facts | changes, CONSTANTS, 1000) == pytest.approx(expected, rel=1e-3)


def test_the_threshold_is_the_algorithms_only_with_alpha_c_and_no_factor():
    assert threshold_rule({"corruption": 0.2}, CONSTANTS) == "algorithm"
    assert threshold_rule({"corruption": 4000}, CONSTANTS) == "adapted"
    assert threshold_rule({"corruption": 0.2}, CONSTANTS | {"occud_factor": 0.1}) == "adapted"


@pytest.mark.parametrize(
    ("occud", "gcud", "expected"),
    [
        ([0.5, 0.9, 0.82], 0.45, [True, True, True, True]),
        ([0.85, 0.85, 0.85], 0.5, [False, True, True, False]),
        ([0.5, 0.9, 1.0], 0.5, [True, False, True, False]),
        ([0.6, 0.7, 0.85], 0.95, [True, True, False, False]),
    ],
)
def test_table_1s_pattern_needs_all_three_parts(occud, gcud, expected):
    theirs = np.array([[0.6, 0.7, 0.85], [0.5] * 3])
    ours = np.array([occud, [gcud] * 3])
    *_, rises, ends_near, near_half, matches, distance, _ = pattern(ours, theirs)
    assert [rises, ends_near, near_half, matches] == expected
    assert distance == pytest.approx(np.linalg.norm(ours - theirs) / math.sqrt(6))


def test_text_stays_text_in_csv(tmp_path):
    names = ["007", "NA", "=1+1", "'quoted", 'a,"b"\nc', "-cmd", ""]
    table = pd.DataFrame({"title": names, "regret": -1.5, "scale": "full"})
    write_table(tmp_path, "t", as_text(table))
    assert "'=1+1,-1.5" in (tmp_path / "t.csv").read_text()
    assert read_table(tmp_path, "t")["title"].tolist() == names


def test_text_stays_text_in_markdown_and_latex():
    table = pd.DataFrame({"a_b": [r"50% & \input{x}|<b>"]})
    assert r"50\% \& \textbackslash{}input\{x\}" in latex(table)
    assert r"50% \& \\input{x}\|\<b\>" in markdown(table, [])


@pytest.mark.parametrize(
    "text", ["", "a,b\n1,2\n", "regret,scale\n1,full\n2", "regret,scale\n1,full\nx,full"]
)
def test_a_damaged_table_is_named(tmp_path, text):
    (tmp_path / "regret.csv").write_text(text)
    with pytest.raises(LocudError, match=r"regret\.csv"):
        read_table(tmp_path, "regret")
