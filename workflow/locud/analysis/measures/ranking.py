"""Policies against each other, paired by seed."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from locud.analysis.folder import distinct, of_main, protocols_in, under, where
from locud.analysis.measures.intervals import RANGES, estimate, with_ends
from locud.analysis.measures.runs import CASE
from locud.analysis.measures.search_error import errors_on
from locud.analysis.measures.significance import (
    ABOVE,
    BELOW,
    LEVEL,
    MARGIN,
    UNCLEAR,
    compare,
    could_turn,
    lead,
)
from locud.analysis.terms import BASELINES, METHOD, ORACLE

OUTCOMES = {ABOVE: "behind", BELOW: "ahead", LEVEL: "level", UNCLEAR: "inconclusive"}
PAIRED = ["seeds", *with_ends("difference", "lead"), "p_value", "outcome"]


def by_seed(runs: pd.DataFrame) -> pd.DataFrame:
    """Final regrets: seeds by policies."""
    regrets = runs.pivot(index="seed", columns="policy", values="regret")
    return regrets[distinct(runs["policy"])].astype(float)


def against(regrets: pd.DataFrame, reference: str, error: float = 0) -> dict[str, tuple[Any, ...]]:
    """Each other policy's PAIRED: its regret less the reference's, and the reference's lead.

    An outcome that the search's `error` could turn is inconclusive.
    """
    others = [policy for policy in regrets if policy != reference]
    outcomes = compare([lead(regrets[reference], regrets[policy]) for policy in others])
    return {
        policy: (
            found.effect.seeds,
            *estimate(regrets[policy] - regrets[reference])[:3],
            *found.effect[:3],
            found.p_value,
            OUTCOMES[UNCLEAR if could_turn(found, MARGIN, error) else found.side],
        )
        for policy, found in zip(others, outcomes, strict=True)
    }


def difference_table(runs: pd.DataFrame, errors: pd.DataFrame) -> pd.DataFrame:
    """Each of the paper's baselines against RCLUB-WCU, in the main experiment."""
    rows, papers = [], where(of_main(runs), policy=[METHOD, *BASELINES])
    for keys, part in papers.groupby(["dataset", "protocol"], sort=False):
        if METHOD in (regrets := by_seed(part)):
            error = errors_on(errors, keys[0])[0] if keys[1] == "tuned" else 0
            rows += [(*keys, name, *one) for name, one in against(regrets, METHOD, error).items()]
    return pd.DataFrame(rows, columns=["dataset", "protocol", "policy", *PAIRED])


def fields(runs: pd.DataFrame) -> Iterator[tuple[tuple[str, ...], pd.DataFrame]]:
    """The runs that compete: those of one case, data set and protocol. A log offers no choice."""
    for keys, part in runs[runs["feedback"] != "log"].groupby(CASE, sort=False):
        for protocol in protocols_in(part):
            if (field := under(part, protocol))["policy"].nunique() > 1:
                yield (*keys, protocol), field


def ranking_table(runs: pd.DataFrame) -> pd.DataFrame:
    """Every policy of a field against the best, and again against each of the user's own."""
    rows = []
    for keys, field in fields(runs):
        regrets, roles = by_seed(field), dict(zip(field["policy"], field["role"], strict=True))
        means = regrets.mean().sort_values(kind="stable")
        ranks = means.drop(ORACLE, errors="ignore").rank(method="min")
        own = [("own", policy) for policy in means.index if roles[policy] == "own"]
        for kind, reference in [("best", ranks.index[0]), *own]:
            paired = against(regrets, reference)
            for policy in means.index:
                regret = estimate(regrets[policy], RANGES["regret"])
                who = ranks.get(policy), policy, roles[policy], *regret[:3], kind, reference
                itself = regret.seeds, *[None] * (len(PAIRED) - 1)
                rows.append((*keys, *who, *paired.get(policy, itself)))
    columns = ("rank", "policy", "role", *with_ends("regret"), "reference", "against")
    return pd.DataFrame(rows, columns=[*CASE, "protocol", *columns, *PAIRED])
