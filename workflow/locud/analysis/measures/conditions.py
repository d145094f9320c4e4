"""What the tuned comparison rests on: the lead under restrictions, and the weights' gain."""

from collections.abc import Iterator

import pandas as pd

from locud.analysis.folder import of_main, where
from locud.analysis.measures.ranking import PAIRED, against, by_seed
from locud.analysis.measures.runs import CASE
from locud.analysis.measures.search_error import errors_on
from locud.analysis.terms import BASELINES, METHOD

WEIGHTED = "variant=weighted-"  # Such a variant is compared with the one of the name that follows.
COLUMNS = [*CASE, "policy", "regret", "rival", "rival_regret", *PAIRED]
Pair = tuple[tuple[str, ...], pd.DataFrame]  # A case, and the regrets of a policy and its rival


def condition_table(runs: pd.DataFrame, errors: pd.DataFrame) -> pd.DataFrame:
    tuned, rows = where(runs, protocol="tuned"), []
    for keys, regrets in [*leads(tuned), *gains(where(tuned, experiment="weights"))]:
        apart = regrets.set_axis(["ours", "theirs"], axis=1)  # The two may be one policy.
        found = against(apart, "ours", errors_on(errors, keys[2])[0])["theirs"]
        (policy, regret), (rival, theirs) = regrets.mean().items()
        rows.append((*keys, policy, regret, rival, theirs, *found))
    return pd.DataFrame(rows, columns=COLUMNS)


def leads(tuned: pd.DataFrame) -> Iterator[Pair]:
    """Against the best baseline and against SCLUB, after the rows of `main` for comparison."""
    restricted = where(tuned, experiment="conditions")
    usual = where(of_main(tuned), dataset=list(restricted["dataset"]))
    for keys, part in pd.concat([usual, restricted]).groupby(CASE, sort=False):
        means = (regrets := by_seed(part)).filter(BASELINES).mean()
        for rival in dict.fromkeys([*means.nsmallest(1).index, *means.filter(["sclub"]).index]):
            if METHOD in regrets:
                yield keys, regrets[[METHOD, rival]]


def gains(runs: pd.DataFrame) -> Iterator[Pair]:
    for keys, part in runs[runs["case"].str.contains(WEIGHTED)].groupby(CASE, sort=False):
        plain = where(runs, dataset=keys[2], case=keys[1].replace(WEIGHTED, "variant="))
        if len(plain):
            yield keys, pd.concat([by_seed(part), by_seed(plain)], axis=1)
