"""What the tuned comparison rests on: the lead under restrictions, and the weights' gain."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from locud.analysis.folder import of_main, where
from locud.analysis.measures.pairs import PAIRED, against, by_seed
from locud.analysis.results import Results
from locud.analysis.terms import BASELINES, CASE, METHOD
from locud.analysis.topic import Section, Sources, of_experiment

WEIGHTED = "variant=weighted-"  # Such a variant is compared with the one of the name that follows.
COLUMNS = [*CASE, "policy", "regret", "rival", "rival_regret", *PAIRED]


def conditions_table(given: Sources) -> pd.DataFrame:
    tuned = where(given.runs, protocol="tuned")
    rows = [*leads(tuned, given.pairs), *gains(where(tuned, experiment="weights"))]
    return pd.DataFrame(rows, columns=COLUMNS)


def leads(tuned: pd.DataFrame, pairs: pd.DataFrame) -> Iterator[tuple[Any, ...]]:
    """Against the best baseline and against SCLUB, after the rows of `main` for comparison."""
    restricted = where(tuned, experiment="conditions")
    usual = where(of_main(tuned), dataset=list(restricted["dataset"]))
    for keys, part in pd.concat([usual, restricted]).groupby(CASE, sort=False):
        means, place = by_seed(part).mean(), dict(zip(CASE, keys, strict=True))
        rivals = [*means.filter(BASELINES).nsmallest(1).index, "sclub"]
        for rival in dict.fromkeys(rivals):
            found = where(pairs, **place, protocol="tuned", against=METHOD, policy=rival)
            for paired in found[PAIRED].itertuples(index=False):
                yield *keys, METHOD, means[METHOD], rival, means[rival], *paired


def gains(runs: pd.DataFrame) -> Iterator[tuple[Any, ...]]:
    for keys, part in runs[runs["case"].str.contains(WEIGHTED)].groupby(CASE, sort=False):
        case, dataset = part.iloc[0][["case", "dataset"]]
        if len(plain := where(runs, dataset=dataset, case=case.replace(WEIGHTED, "variant="))):
            regrets = pd.concat([by_seed(part), by_seed(plain)], axis=1)
            errors = {"with": part["search_error"].max(), "without": plain["search_error"].max()}
            apart = regrets.set_axis(list(errors), axis=1)  # The two may be one policy.
            ours, theirs = regrets.mean().items()
            yield *keys, *ours, *theirs, *against(apart, "with", errors)["without"]


def sections(results: Results) -> Iterator[Section]:
    for name, experiments in (("conditions", ["main", "conditions"]), ("weights", ["weights"])):
        rows = where(results["conditions"], experiment=experiments)
        view = results.view(rows, *COLUMNS[1:7], "lead", outcome="The rival is")
        yield from of_experiment(results, name, view)
