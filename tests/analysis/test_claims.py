"""Each claim, on made-up tables, for each verdict that it can give."""

import math
import re

import numpy as np
import pandas as pd
import pytest
from made_up import LEVELS, PAPER, PAPER_POLICIES
from scipy import stats

from locud.analysis.claims.catalogue import CLAIMS
from locud.analysis.claims.verdicts import Evidence
from locud.analysis.paper import read_paper

REPORTED = read_paper(PAPER)
YES, NO, UNSURE = "reproduced", "contradicted", "inconclusive"
NOT_APPLICABLE, NOT_RUN = "not applicable", "not run"
LEVEL, BETTER, UNINFORMATIVE = "level", "better than reported", "uninformative"
RUN = {"experiment": "main", "slope": 0.5, "ari": 1.0, "clusters": 10, "true_clusters": 10} | {
    "rounds": 1_000_000,
    "t0": 1e5,
    "attack_rounds": 20_000,
    "preferences": "cluster",
    "threshold_rule": "algorithm",
    "users": 1000,
    "protocol": "released",
    "weighted": "yes",
    "search_error": 0.0,
    "liars": 100,
    "spent": 10.0,
    "feedback": "gaussian",
}


def per_seed(value, seed):
    return value[seed] if isinstance(value, list) else value


def runs(regrets=None, dataset="synthetic", seeds=3, **columns):
    """RCLUB-WCU is best, unless `regrets` says otherwise; None there leaves a policy out."""
    regrets = {name: LEVELS[name] for name in PAPER_POLICIES} | (regrets or {})
    return pd.DataFrame(
        {key: per_seed(value, seed) for key, value in (RUN | columns).items()}
        | {"dataset": dataset, "policy": policy, "seed": seed, "regret": per_seed(regret, seed)}
        for policy, regret in regrets.items()
        if regret is not None
        for seed in range(seeds)
    )


def detections(occud=0.0, gcud=0.0, seeds=3, precision=1.0, steps=range(5), flat=None):
    """Table 1's synthetic rows as score AUCs, plus a shift per detector. Flags are at chance."""
    return pd.DataFrame(
        {"dataset": "synthetic", "policy": "rclub-wcu", "detector": name, "seed": seed}
        | {"round": 200_000 * (step + 1), "flag_auc": 0.5, "flagged": 4}
        | {"score_auc": REPORTED.datasets["synthetic"]["auc"][name][step] + per_seed(shift, seed)}
        | {"precision": per_seed(precision, seed)}
        | ({"score_auc": per_seed(flat, seed)} if flat and step == 4 else {})
        for name, shift in (("occud", occud), ("gcud", gcud))
        for seed in range(seeds)
        for step in steps
    )


def judge(claim, table=None, found=None, dataset="synthetic", variant=None, **facts):
    table = runs() if table is None else table
    found = detections() if found is None else found
    given = Evidence(dataset, table, found, table, REPORTED, dataset == "synthetic", **facts)
    return CLAIMS[claim].judge(given, *([] if variant is None else [variant]))


NO_RUNS, NO_DETECTIONS = runs().iloc[:0], detections().iloc[:0]
POOLED_LAST = {"linucb": 9000, "cw-oful": 9000}
NOISY = [100, 3000, 20_000]


@pytest.mark.parametrize(
    ("claim", "table", "verdict"),
    [
        ("lowest-regret", runs(), YES),
        (
            "lowest-regret",
            runs({"oracle": 1, "mixture": 1, "mine": 1, "random": 1, "hier-ts": 1}),
            YES,
        ),
        ("lowest-regret", runs({"sclub": [900, 910, 890]}), NO),
        ("lowest-regret", runs({"club": 1000}), UNINFORMATIVE),
        ("lowest-regret", runs({"club": 1000 + 1e-10}), UNINFORMATIVE),
        ("lowest-regret", runs({"club": 1000, "sclub": 5}), NO),
        ("lowest-regret", runs({"club": [999, 1000, 1001]}), LEVEL),
        ("lowest-regret", runs({"club": [970, 1000, 1030]}), UNSURE),
        ("lowest-regret", runs({"club": [999, 1000, 1001], "sclub": NOISY}), UNSURE),
        ("lowest-regret", runs({"club": 970}), NO),
        ("lowest-regret", runs({"club": [978, 982, 986]}), NO),  # It may be beyond the margin.
        ("lowest-regret", runs({"club": 1030}), YES),
        ("lowest-regret", runs({"club": NOISY}), UNSURE),
        ("lowest-regret", runs(seeds=1), UNSURE),
        ("lowest-regret", runs({"club": 5}, seeds=1), UNSURE),
        ("lowest-regret", runs({"club": None}), NOT_RUN),
        ("lowest-regret", runs({"club": None, "sclub": 5}), NO),
        ("lowest-regret", NO_RUNS, NOT_RUN),
        ("sublinear", runs(slope=[0.5, 0.6, 0.55]), YES),
        ("sublinear", runs(slope=[0.99, 1.0, 0.98]), NO),
        ("sublinear", runs(slope=[0.8, 0.85, 0.95]), UNSURE),
        ("sublinear", runs(slope=[0.899, 0.9, 0.901]), UNSURE),
        ("sublinear", runs(seeds=1), UNSURE),
        ("sublinear", runs(slope=math.nan), NOT_APPLICABLE),
        ("sublinear", runs({"rclub-wcu": None}), NOT_RUN),
        ("pooled-worst", runs(POOLED_LAST), YES),
        ("pooled-worst", runs({"linucb": 9000}), NO),
        ("pooled-worst", runs(POOLED_LAST | {"club": NOISY}), UNSURE),
        ("pooled-worst", runs(POOLED_LAST | {"cw-oful": None}), NOT_RUN),
        ("weights-help", runs({"cw-oful-ind": 2900}), YES),
        ("weights-help", runs(), NO),
        ("weights-help", runs({"cw-oful-ind": 2900}, weighted="no"), UNINFORMATIVE),
        ("weights-help", runs(weighted="no"), UNINFORMATIVE),
        ("weights-help", runs({"cw-oful-ind": NOISY}), UNSURE),
        ("weights-help", runs({"linucb-ind": None}), NOT_RUN),
        ("clusters-recovered", runs(), YES),
        ("clusters-recovered", runs(ari=[0.2, 0.3, 0.25]), NO),
        ("clusters-recovered", runs(ari=[1, 1, 0.9]), UNSURE),
        ("clusters-recovered", runs(seeds=1), UNSURE),
        ("clusters-recovered", runs(t0=[1e5, 1e5, 1e12]), NOT_APPLICABLE),
        ("clusters-recovered", runs(preferences="own"), NOT_APPLICABLE),
        ("clusters-recovered", runs(t0=math.inf), NOT_APPLICABLE),
        ("clusters-recovered", runs(true_clusters=math.nan), NOT_APPLICABLE),
        ("clusters-recovered", NO_RUNS, NOT_RUN),
    ],
)
def test_claims_on_runs(claim, table, verdict):
    assert judge(claim, table).verdict == verdict


@pytest.mark.parametrize("claim", ["sublinear", "pooled-worst", "weights-help"])
def test_claims_about_synthetic_data_apply_nowhere_else(claim):
    assert judge(claim, runs(dataset="yelp"), dataset="yelp").verdict == NOT_APPLICABLE


@pytest.mark.parametrize(
    ("club", "leaning"),
    [([993, 994, 995], ["against"]), ([1005, 1006, 1007], ["towards"]), ([999, 1000, 1002], [])],
)
def test_a_difference_within_the_margin_is_level_even_if_it_is_shown(club, leaning):
    found = judge("lowest-regret", runs({"club": club}))
    assert (found.verdict, re.findall(r"leans (\w+)", found.evidence)) == (LEVEL, leaning)


def test_a_comparison_is_paired_and_has_scipys_interval():
    plain, robust = np.array([1000, 5000, 9000]), np.array([800, 4788, 8791])
    found = judge("weights-help", runs({"linucb-ind": [*plain], "cw-oful-ind": [*robust]}))
    interval = stats.ttest_rel(plain, robust).confidence_interval()
    assert found.verdict == YES
    assert found.effect[1:3] == pytest.approx(np.array(interval) / plain.mean())


def test_the_evidence_names_the_baseline_that_decides():
    found = judge("lowest-regret", runs({"sclub": 800, "club": NOISY}))
    assert found.effect.mean == pytest.approx(-0.25)
    assert "4 for, 1 against, 1 inconclusive" in found.evidence
    assert "over SCLUB is -25.0%" in found.evidence


@pytest.mark.parametrize(
    ("on_amazon", "others", "verdict"),
    [
        (1900, ["synthetic", "movielens", "yelp"], YES),
        (2100, ["synthetic", "movielens", "yelp"], YES),
        (500, ["synthetic", "movielens", "yelp"], NO),
        ([100, 1000, 2500], ["synthetic", "movielens", "yelp"], UNSURE),
        (1900, ["synthetic", "movielens"], NOT_RUN),
    ],
)
def test_amazon_smallest_lead(on_amazon, others, verdict):
    table = pd.concat([runs({"rclub-wcu": on_amazon}, "amazon"), *(runs({}, n) for n in others)])
    assert judge("amazon-smallest-lead", table, dataset="amazon").verdict == verdict
    assert judge("amazon-smallest-lead", table).verdict == NOT_APPLICABLE


def test_without_a_lead_elsewhere_amazons_cannot_be_the_smallest():
    ahead = [runs({"rclub-wcu": 500}, "amazon"), runs({}, "movielens"), runs({}, "synthetic")]
    table = pd.concat([*ahead, runs({"rclub-wcu": 2500}, "yelp")])
    found = judge("amazon-smallest-lead", table, dataset="amazon")
    assert (found.verdict, "no lead on yelp" in found.evidence) == (NOT_APPLICABLE, True)


@pytest.mark.parametrize(
    ("first", "last", "lowest", "grows_least"), [(1000, 5000, YES, NO), (6400, 6600, NO, YES)]
)
def test_a_sweeps_level_and_growth_are_judged_apart(first, last, lowest, grows_least):
    points = {5: {"rclub-wcu": first}, 50: {"rclub-wcu": last, "club": 6500, "sclub": 7500}}
    table = pd.concat(
        runs(regrets, experiment="cluster-sweep", true_clusters=m) for m, regrets in points.items()
    )
    assert judge("cluster-sweep-lowest", table).verdict == lowest
    assert judge("cluster-sweep", table).verdict == grows_least


@pytest.mark.parametrize(
    ("claim", "setting"),
    [("corruption-sweep", "attack_rounds"), ("cluster-sweep", "true_clusters")],
)
def test_sweeps(claim, setting):
    def verdict(at_greatest, dataset="amazon", judged=None):
        ends = [(50, {"rclub-wcu": 1100, "club": 6500, "sclub": 7500} | at_greatest), (5, {})]
        points = [*ends, (20, {"rclub-wcu": 1})]  # The middle plays no part.
        table = pd.concat(runs(r, dataset, experiment=claim, **{setting: x}) for x, r in points)
        return judge(claim, table, dataset=judged or dataset).verdict

    assert verdict({}) == verdict({}, "synthetic") == YES
    assert verdict({"rclub-wcu": 900}) == verdict({"rclub-wcu": 1400, "sclub": 7200}) == NO
    assert verdict({"sclub": 7050}) == LEVEL
    assert verdict({"club": NOISY}) == UNSURE
    assert verdict({"club": None}) == verdict({}, judged="yelp") == NOT_RUN
    assert verdict({}, judged="movielens") == NOT_APPLICABLE


@pytest.mark.parametrize(
    ("claim", "found", "kind", "verdict"),
    [
        ("occud-beats-gcud", detections(), "score", YES),
        ("occud-beats-gcud", detections(), "flag", LEVEL),
        ("occud-beats-gcud", detections(gcud=0.45), "score", NO),
        ("occud-beats-gcud", detections(gcud=[0, 0.3, 0.49]), "score", UNSURE),
        ("auc-rises", detections(), "score", YES),
        ("auc-rises", detections(), "flag", LEVEL),
        ("auc-rises", detections(flat=0.3), "score", NO),
        ("auc-rises", detections(flat=[0.3, 0.6, 0.9]), "score", UNSURE),
        ("auc-rises", detections(steps=[4]), "score", NOT_RUN),
        ("auc-table", detections(occud=[0.01, 0.012, 0.008], gcud=-0.05), "score", YES),
        ("auc-table", detections(), "flag", NO),
        ("auc-table", detections(gcud=0.06), "score", YES),
        ("auc-table-gcud", detections(gcud=0.06), "score", NO),
        ("auc-table-gcud", detections(occud=0.1, gcud=0.4), "score", NO),
        ("auc-table-gcud", detections(occud=-0.3, gcud=0.01), "score", YES),
        ("auc-table", detections(occud=[0.0, 0.04, 0.06]), "score", UNSURE),
        ("auc-table", detections(occud=0.1), "score", BETTER),
        ("auc-table", detections(occud=0.1, gcud=0.4), "score", BETTER),
        ("auc-table", detections(occud=0.1, flat=0.3), "score", NO),
        ("auc-table", detections(occud=0.1, flat=[0.6, 0.8, 1]), "score", UNSURE),
        ("auc-table", detections(steps=[1, 4]), "score", NOT_RUN),
        *[
            (claim, found, "score", verdict)
            for claim in ("occud-beats-gcud", "auc-rises", "auc-table", "auc-table-gcud")
            for found, verdict in [
                (detections(seeds=1), UNSURE),
                (detections(math.nan, math.nan), NOT_APPLICABLE),
                (NO_DETECTIONS, NOT_RUN),
            ]
        ],
    ],
)
def test_claims_on_aucs(claim, found, kind, verdict):
    assert judge(claim, found=found, variant=kind).verdict == verdict


@pytest.mark.parametrize("claim", ["occud-beats-gcud", "auc-rises"])
@pytest.mark.parametrize("auc", [1.0, 0.995])
def test_a_tie_at_the_ceiling_gets_neither_verdict(claim, auc):
    found = judge(claim, found=detections().assign(score_auc=auc), variant="score")
    assert (found.verdict, "ceiling" in found.evidence) == (UNINFORMATIVE, True)


@pytest.mark.parametrize("claim", ["occud-beats-gcud", "auc-rises"])
def test_a_lead_between_two_aucs_below_chance_is_no_success(claim):
    table = detections()
    table["score_auc"] /= 3
    found = judge(claim, found=table, variant="score")
    assert (found.verdict, "below chance" in found.evidence) == (UNINFORMATIVE, True)


@pytest.mark.parametrize("claim", ["occud-beats-gcud", "auc-rises", "auc-table"])
@pytest.mark.parametrize(
    ("flagged", "protocol", "reason"),
    [(0, "paper", "nobody"), (890, "paper", "nearly everybody"), (100, "tuned", "fitted")],
)
def test_flags_that_name_nobody_or_everybody_or_were_fitted_show_nothing(
    claim, flagged, protocol, reason
):
    table = detections().assign(flag_auc=detections()["score_auc"])
    assert judge(claim, found=table, variant="flag").verdict == YES
    given = runs(protocol=protocol), table.assign(flagged=flagged)
    found = judge(claim, *given, variant="flag")
    assert (found.verdict, reason in found.evidence) == (UNINFORMATIVE, True)
    assert judge(claim, *given, variant="score").verdict == YES


@pytest.mark.parametrize(
    ("club", "error", "verdict"),
    [
        (1100, 0.08, YES),
        (1100, 0.1, UNSURE),
        ([1080, 1100, 1120], 0.08, UNSURE),  # Its interval reaches below the error.
        (900, 0.1, NO),
        (900, 0.12, UNSURE),
        ([999, 1000, 1001], 0.01, LEVEL),
        ([999, 1000, 1001], 0.03, UNSURE),
    ],
)
def test_no_verdict_is_given_that_the_searchs_error_could_turn(club, error, verdict):
    found = judge("lowest-regret", runs({"club": club}, search_error=error))
    assert (found.verdict, "search's own error" in found.evidence) == (verdict, verdict == UNSURE)


@pytest.mark.parametrize("claim", ["cluster-sweep", "cluster-sweep-lowest"])
def test_a_sweep_is_held_to_the_error_of_a_refinement(claim):
    points = {5: (1000, 1050), 50: (1050, 1150)}
    table = pd.concat(
        runs(
            {"rclub-wcu": ours, "club": rest, "sclub": rest},
            experiment="cluster-sweep",
            true_clusters=m,
        )
        for m, (ours, rest) in points.items()
    )
    assert judge(claim, table.assign(search_error=0.01)).verdict == YES
    assert judge(claim, table.assign(search_error=0.06)).verdict == UNSURE


def test_a_fall_from_the_ceiling_still_contradicts():
    table = detections()
    table["score_auc"] = np.where(table["round"] < 1_000_000, 1, 0.8)
    assert judge("auc-rises", found=table, variant="score").verdict == NO


@pytest.mark.parametrize(
    ("claim", "weighted", "verdict", "reason"),
    [
        ("occud-beats-gcud", "yes", UNINFORMATIVE, "GCUD is at chance by construction"),
        ("occud-beats-gcud", "no", UNINFORMATIVE, "gap is zero by construction"),
        ("auc-rises", "no", UNINFORMATIVE, "gap is zero by construction"),
        ("auc-table", "no", UNINFORMATIVE, "gap is zero by construction"),
        ("auc-table", "yes", NO, "5 below"),
    ],
)
def test_with_everyone_alone_the_construction_decides(claim, weighted, verdict, reason):
    at_chance = detections().assign(score_auc=0.5)
    found = judge(claim, runs(clusters=1000, weighted=weighted), at_chance, variant="score")
    assert (found.verdict, reason in found.evidence) == (verdict, True)


@pytest.mark.parametrize(
    ("occud", "verdict"), [(0.3, NO), (0.49, UNINFORMATIVE), (1, UNINFORMATIVE)]
)
def test_only_a_loss_counts_against_a_gcud_that_is_fixed_at_chance(occud, verdict):
    table = detections()
    table["score_auc"] = np.where(table["detector"] == "occud", occud, 0.5)
    found = judge("occud-beats-gcud", runs(clusters=1000), table, variant="score")
    assert (found.verdict, "GCUD is at chance" in found.evidence) == (verdict, True)


def test_weights_of_1_fix_nothing_while_there_are_clusters():
    assert judge("occud-beats-gcud", runs(weighted="no"), variant="score").verdict == YES


def test_a_miss_of_table_1_has_its_sign():
    found = judge("auc-table", found=detections(occud=-0.2, gcud=0.1), variant="score")
    assert found.evidence.startswith("Of 5 checkpoints: 5 below.")
    assert found.effect.mean == pytest.approx(-0.2)
    assert judge("auc-table", dataset="mine", variant="score").verdict == NOT_APPLICABLE


@pytest.mark.parametrize(
    ("table", "found", "verdict"),
    [
        (runs(), detections(), YES),
        (runs(), detections(precision=[0.5, 0.55, 0.6]), NO),
        (runs(), detections(precision=[1, 1, 0.8]), UNSURE),
        (runs(), detections(precision=math.nan), UNSURE),
        (runs(t0=1e12), detections(), NOT_APPLICABLE),
        (runs(threshold_rule="released"), detections(precision=0.1), NOT_APPLICABLE),
        (runs(), NO_DETECTIONS, NOT_RUN),
    ],
)
def test_no_false_flags(table, found, verdict):
    assert judge("no-false-flags", table, found).verdict == verdict


def test_outside_its_hypotheses_a_theorem_shows_t0_and_the_measurement():
    found = judge("clusters-recovered", runs(t0=3e12, ari=0.25))
    assert "T = 1,000,000 is short of the most favourable T0 = 3.0e+12" in found.evidence
    assert found.effect.mean == 0.25


@pytest.mark.parametrize(
    ("dataset", "shares", "verdict"),
    [
        ("amazon", {"rule": 0.0343}, YES),
        ("amazon", {"rule": 0.039}, NO),
        ("yelp", {"rule": 0.033}, NO),
        ("yelp", {}, NOT_RUN),
        ("movielens", {}, NOT_APPLICABLE),
    ],
)
def test_corrupted_shares_need_no_runs(dataset, shares, verdict):
    found = judge("corrupted-shares", NO_RUNS, NO_DETECTIONS, dataset, "rule", label_shares=shares)
    assert found.verdict == verdict
