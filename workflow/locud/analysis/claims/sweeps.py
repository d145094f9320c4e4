"""The paper's two sweeps. Whose regret is lowest, and whose grows least, are judged apart."""

from typing import NamedTuple

import pandas as pd

from locud.analysis.claims.regret import beats
from locud.analysis.claims.verdicts import (
    NOT_APPLICABLE,
    NOT_RUN,
    Evidence,
    Finding,
    Part,
    all_of,
    prefaced,
)
from locud.analysis.folder import where
from locud.analysis.measures.significance import MARGIN, Comparison
from locud.analysis.terms import METHOD, label

OTHERS = ("club", "sclub")
SWEPT = (METHOD, *OTHERS)


class Sweep(NamedTuple):
    experiment: str
    setting: str
    symbol: str

    def points(self, given: Evidence) -> dict[int, pd.DataFrame]:
        """Seeds by policies at each value of the setting, from the least."""
        runs = where(given.sweeps, experiment=self.experiment, dataset=given.dataset)
        return {
            int(value): part.pivot_table("regret", "seed", "policy").reindex(columns=SWEPT)
            for value, part in where(runs, policy=list(SWEPT)).groupby(self.setting)
        }

    def unjudged(self, given: Evidence, count: int) -> Finding:
        if not count and given.dataset not in given.paper.swept:
            return Finding(NOT_APPLICABLE, "The paper does not run this sweep on this data set.")
        needs = f"This needs runs of {self.experiment} at two values of {self.symbol}."
        return Finding(NOT_RUN, needs)

    def stays_lowest(self, given: Evidence) -> Finding:
        if len(points := self.points(given)) < 2:
            return self.unjudged(given, len(points))
        error = given.search_error(self.experiment)
        parts = [
            beats(regrets, METHOD, other, error, f" at {self.symbol} = {value:,}")
            for value, regrets in points.items()
            for other in OTHERS
        ]
        means = [regrets.mean() for regrets in points.values()]
        lowest = sum(mean[METHOD] < mean[list(OTHERS)].min() for mean in means)
        preface = f"RCLUB-WCU has the lowest mean at {lowest} of {len(points)} points."
        return prefaced(preface, all_of(parts))

    def grows_least(self, given: Evidence) -> Finding:
        if len(points := self.points(given)) < 2:
            return self.unjudged(given, len(points))
        least, greatest = min(points), max(points)
        growth, margins = points[greatest] - points[least], MARGIN * points[least].mean()
        differences = [
            *((f"the growth in {label(name)}'s regret", growth[name], name) for name in SWEPT),
            *(
                (f"{label(name)}'s growth less RCLUB-WCU's", growth[name] - growth[METHOD], name)
                for name in OTHERS
            ),
        ]
        ends = pd.concat([points[least], points[greatest]])
        errors = given.search_error(self.experiment) * ends.mean()
        parts = [
            Part(Comparison(values, margins[name]), measure, "+,.0f", search_error=errors[name])
            for measure, values, name in differences
        ]
        means = ", ".join(
            f"{label(name)} {mean:+,.0f}" for name, mean in growth.mean().dropna().items()
        )
        preface = f"From {self.symbol} = {least:,} to {greatest:,}: {means}."
        return prefaced(preface, all_of(parts, "parts"))


CORRUPTION = Sweep("corruption-sweep", "attack_rounds", "k")
CLUSTERS = Sweep("cluster-sweep", "true_clusters", "m")
