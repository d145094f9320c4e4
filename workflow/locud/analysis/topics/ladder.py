"""The experiment `ladder`: each variant adds a part to the one before. What does each save?"""

from collections.abc import Iterator

import pandas as pd

from locud.analysis.folder import distinct, where
from locud.analysis.measures.intervals import RANGES, Estimate, estimate, with_ends
from locud.analysis.results import Results
from locud.analysis.topic import Section, Sources, of_experiment

ABOUT = "A rung's share is of what all rungs save on the same seed. Another order would change it."


def ladder_table(given: Sources) -> pd.DataFrame:
    varied = where(given.results["cases"], experiment="ladder", mode=["sweep", "one_at_a_time"])
    rungs = where(varied, setting="variant").set_index("case")["value"]
    rest = varied[varied["setting"] != "variant"]
    worlds = (rest["setting"] + "=" + rest["value"]).groupby(rest["case"]).agg(", ".join)
    runs = where(given.runs, experiment="ladder", case=list(rungs.index))
    runs = runs.assign(rung=runs["case"].map(rungs), case=runs["case"].map(worlds).fillna(""))
    rows = []
    for keys, part in runs.groupby(["case", "dataset"], sort=False):
        regrets = part.pivot_table("regret", "seed", "rung")[distinct(part["rung"])]
        gains, total = -regrets.diff(axis=1), regrets.iloc[:, 0] - regrets.iloc[:, -1]
        for rung, first in part.drop_duplicates("rung").set_index("rung").iterrows():
            regret = estimate(regrets[rung], RANGES["regret"])
            # Without a lead on every seed there is nothing to share out.
            share = estimate(gains[rung] / total) if (total > 0).all() else Estimate()
            found = *regret[:3], *estimate(gains[rung])[:3], *share[:3]
            rows.append((*keys, rung, first["protocol"], first["policy"], regret.seeds, *found))
    place = ["case", "dataset", "variant", "protocol", "policy", "seeds"]
    return pd.DataFrame(rows, columns=[*place, *with_ends("regret", "gain", "share")])


def sections(results: Results) -> Iterator[Section]:
    columns = ["dataset", "case", "variant", "protocol", "policy", "regret", "gain", "share"]
    return of_experiment(results, "ladder", ABOUT, results.view(results["ladder"], *columns))
