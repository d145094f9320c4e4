"""The claims about regret in the main experiment."""

import pandas as pd

from locud.analysis.claims.verdicts import (
    NOT_APPLICABLE,
    NOT_RUN,
    REPRODUCED,
    Evidence,
    Finding,
    Part,
    all_of,
    followed_by,
    prefaced,
    stated,
)
from locud.analysis.folder import where
from locud.analysis.measures.intervals import RANGES, estimate
from locud.analysis.measures.significance import ROUNDING, Comparison, lead
from locud.analysis.terms import BASELINES, METHOD, PAPER_POLICIES, label, listed

SUBLINEAR_SLOPE = 0.9
POOLED = ("linucb", "cw-oful")
ONLY_SYNTHETIC = Finding(NOT_APPLICABLE, "The paper says this of synthetic data only.")
SAME_CHOICES = "Equal regrets on every seed mean that with these constants the two choose alike."
NOT_BY_CLUSTERS = "Users end alone, so the lead does not come from having found their clusters."
NO_WEIGHTS = "With these constants every weight is 1, so CW-OFUL-Ind is LinUCB-Ind."


def final_regrets(runs: pd.DataFrame, dataset: str) -> pd.DataFrame:
    """Seeds by the paper's policies, with NaN for one that did not run."""
    table = where(runs, dataset=dataset).pivot(index="seed", columns="policy", values="regret")
    return table.reindex(columns=PAPER_POLICIES).astype(float)


def beats(regrets: pd.DataFrame, winner: str, loser: str, error: float, at: str = "") -> Part:
    comparison = lead(regrets[winner], regrets[loser])
    is_tie = (comparison.by_seed.abs() < ROUNDING).all()
    measure = f"{label(winner)}'s lead over {label(loser)}{at}"
    return Part(comparison, measure, "+.1%", SAME_CHOICES if is_tie else "", error)


def lowest_regret(given: Evidence) -> Finding:
    regrets = final_regrets(given.runs, given.dataset)
    found = all_of(
        [beats(regrets, METHOD, baseline, given.search_error()) for baseline in BASELINES]
    )
    if found.verdict == REPRODUCED and given.method_ends_alone():
        return followed_by(found, NOT_BY_CLUSTERS)
    return found


def sublinear(given: Evidence) -> Finding:
    if not given.is_synthetic:
        return ONLY_SYNTHETIC
    slopes = where(given.runs, dataset=given.dataset, policy=METHOD)["slope"].astype(float)
    measure = "RCLUB-WCU's log-log slope over the second half"
    effect = estimate(slopes, RANGES["slope"])
    if len(slopes) and not effect.seeds:
        return Finding(NOT_APPLICABLE, "With no regret by half-way, the slope is undefined.")
    # A bound is no competitor, so nothing is level with it.
    found = all_of([Part(Comparison(SUBLINEAR_SLOPE - slopes, margin=-1), measure, ".3f")])
    if found.verdict == NOT_RUN:
        return found
    evidence = f"{stated(measure, effect, '.3f')} Below {SUBLINEAR_SLOPE} counts as sublinear."
    return found._replace(evidence=evidence, effect=effect)


def pooled_worst(given: Evidence) -> Finding:
    if not given.is_synthetic:
        return ONLY_SYNTHETIC
    regrets = final_regrets(given.runs, given.dataset)
    others = [policy for policy in PAPER_POLICIES if policy not in POOLED]
    pairs = [(other, pooled) for pooled in POOLED for other in others]
    return all_of([beats(regrets, *pair, given.search_error()) for pair in pairs])


def weights_help(given: Evidence) -> Finding:
    if not given.is_synthetic:
        return ONLY_SYNTHETIC
    regrets = final_regrets(given.runs, given.dataset)
    part = beats(regrets, "cw-oful-ind", "linucb-ind", given.search_error())
    weighted = where(given.runs, dataset=given.dataset, policy="cw-oful-ind")["weighted"]
    return all_of([part._replace(fixed_by=NO_WEIGHTS) if (weighted == "no").all() else part])


def amazon_smallest_lead(given: Evidence) -> Finding:
    if given.dataset != "amazon":
        return Finding(NOT_APPLICABLE, "This claim is judged once, under amazon.")
    leads = {}
    for dataset in given.paper.datasets:
        regrets = final_regrets(given.runs, dataset).dropna()
        if regrets.empty:
            return Finding(NOT_RUN, f"This needs all seven policies on {dataset} too.")
        best = regrets[list(BASELINES)].mean().idxmin()
        leads[dataset] = lead(regrets[METHOD], regrets[best]).by_seed
    means = ", ".join(f"{name} {saved.mean():+.1%}" for name, saved in leads.items())
    preface, on_amazon = f"Leads over the best baseline: {means}.", leads.pop("amazon")
    if behind := [name for name, saved in leads.items() if saved.mean() <= 0]:
        reason = f"There is no lead on {listed(behind)} for Amazon's to fall short of."
        return Finding(NOT_APPLICABLE, f"{preface} {reason}")
    error = given.runs["search_error"].max()
    parts = [
        Part(
            Comparison(other - on_amazon),
            f"the lead on {name} less that on amazon",
            "+.1%",
            "",
            error,
        )
        for name, other in leads.items()
    ]
    return prefaced(preface, all_of(parts))
