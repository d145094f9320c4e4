"""A whole search: explore a small world, search locally at full size, and choose on three seeds."""

import math
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np

from locud.search.effort import Effort
from locud.search.exploration import Candidate, Exploration, distinct
from locud.search.local import BAND, STEP, bisect, pattern_round, probe
from locud.search.space import Space, Values
from locud.search.trials import Objective, Trial, Trials, best_of

REGIMES = ("pooled", "clustered", "alone")
CONTENDING = 1.03  # A finalist further behind on the first seed does not play the others.
GAINING = 0.01  # A round that gains less is fruitless.
PATIENCE = 2  # So many in a row end the search.
REPLACING, CLEAR = 0.005, 0.02  # Gains in the mean over the seeds


class Known(NamedTuple):
    """What other searches have found."""

    starts: Sequence[Values] = ()  # For other worlds. They are tried on the small one.
    rivals: Sequence[Values] = ()  # For this world. They are tried at full size.
    related: Sequence[Values] = ()  # Likewise, but their threshold is another policy's.
    offers: Sequence[Values] = ()  # A user's. They play all the seeds.
    published: Values | None = None  # The winner of this very search, when it was last made.
    is_explored: bool = False  # Whether they make sampling needless.


class StagedSearch:
    def __init__(
        self, space: Space, trials: Trials, effort: Effort, seeds: Sequence[int], sampler_seed: int
    ) -> None:
        self.space, self.trials, self.effort, self.seeds = space, trials, effort, seeds
        self.random = np.random.default_rng(sampler_seed)
        self.first = Objective(trials, 1.0, seeds[0])

    def winner(self, known: Known, share: float) -> Values:
        space, is_new = self.space, not known.is_explored
        if not space.spans:
            return self.first.play("final", space.fixed).values
        held = [self.first.play("published", known.published)] if known.published else []
        held += [self.first.play("offer", space.nearest(offer), math.inf) for offer in known.offers]
        rivals = [self.first.play("rival", space.nearest(other)) for other in known.rivals]
        starts = [*(trial.values for trial in [*held, *rivals]), *map(space.nearest, known.starts)]
        exploration = Exploration(space, self.trials, self.effort, self.seeds, share, self.random)
        finalists = [
            *held,
            *rivals,
            *map(self.at_full_size, exploration.candidates(starts, is_new)),
        ]
        finalists += [self.with_threshold_fitted(space.nearest(other)) for other in known.related]
        least = best_of(finalists).loss
        contenders = distinct(
            space, [trial for trial in finalists if trial.loss <= CONTENDING * least]
        )
        best = min((trial.values for trial in [*held, *contenders[:2]]), key=self.mean_regret)
        best = self.improved(best)
        if known.published and not self.replaces(best, known.published):
            return known.published
        return best

    def at_full_size(self, candidate: Candidate) -> Trial:
        """The threshold that finds clusters shifts with the number of users."""
        if not candidate.clustering:
            return self.first.play("finalist", candidate.values)
        objective = Objective(self.trials, 1.0, self.seeds[0], clustering=True)
        found = bisect(
            self.space, objective, candidate.values, BAND, (self.effort.bisection + 2) // 2
        )
        self.first.played += [trial._replace(loss=trial.outcome.loss) for trial in objective.played]
        return found._replace(loss=found.outcome.loss)

    def with_threshold_fitted(self, values: Values) -> Trial:
        name = self.space.threshold
        if name is None or name not in self.space.movable(self.space.point(values)):
            return self.first.play("rival", values)
        objective = Objective(self.trials, 1.0, self.seeds[0])
        best, step = probe(self.space, objective, objective.play("rival", values), name, STEP)
        best, _ = probe(self.space, objective, best, name, step / 2)
        self.first.played += objective.played
        return best

    def improved(self, best: Values) -> Values:
        """Rounds of the pattern search, on each seed in turn, until they stop gaining."""
        space, steps, fruitless = self.space, dict[str, float](), 0
        for number in range(self.effort.rounds):
            seed = self.seeds[number % len(self.seeds)]
            objective = Objective(self.trials, 1.0, seed)
            held = start = objective.play("pattern", best)
            for change in space.switches(space.point(best)) if number == 0 else []:
                values = space.values(space.point(start.values) | change)
                start = best_of([start, objective.play("switch", values)])
            found = pattern_round(space, objective, start, steps)
            if seed == self.first.seed:
                self.first.played += objective.played
            before = self.mean_regret(best)
            if found.loss < (1 - REPLACING) * held.loss:
                best = min(best, found.values, key=self.mean_regret)
            fruitless = 0 if self.mean_regret(best) < (1 - GAINING) * before else fruitless + 1
            if fruitless == PATIENCE:
                break
        return best

    def regrets(self, values: Values) -> list[float]:
        return [self.trials.run("final", values, 1.0, seed).regret for seed in self.seeds]

    def mean_regret(self, values: Values) -> float:
        return fmean(self.regrets(values))

    def replaces(self, ours: Values, published: Values) -> bool:
        """The best of many trials is lucky, so a small gain must show on every seed."""
        pairs = zip(self.regrets(ours), self.regrets(published), strict=True)
        needed = REPLACING if all(new < old for new, old in pairs) else CLEAR
        return self.mean_regret(ours) < (1 - needed) * self.mean_regret(published)

    def picks(self, winner: Values, earlier: Sequence[Values] = ()) -> dict[str, Trial]:
        """The winner, the best trials of two other basins, and the best of each regime."""
        best = self.first.play("final", winner, math.inf)
        for values in earlier:
            self.first.play("published", values, math.inf)
        whole = [trial for trial in self.first.played if trial.outcome.played == 1]
        others = distinct(self.space, [best._replace(loss=-math.inf), *whole])[1:]
        picks = dict(zip(("best", "second", "third"), [best, *others, best, best], strict=False))
        return picks | {regime: self.best_in(regime, best, whole) for regime in REGIMES}

    def best_in(self, regime: str, best: Trial, whole: Sequence[Trial]) -> Trial:
        """The best trial that ended in the regime, or else the winner with an extreme threshold."""
        name = self.space.threshold
        if name is None or best.outcome.regime == regime:
            return best
        inside = [trial for trial in whole if trial.outcome.regime == regime]
        if inside or regime == "clustered":
            return best_of(inside or [best])
        extreme = best.values | {name: math.inf if regime == "pooled" else 0}
        return self.first.play("regime", self.space.nearest(extreme), math.inf)
