"""Find good places to start from, on the small world."""

import math
import warnings
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from locud.search.effort import Effort
from locud.search.local import BAND, STEP, bisect, evolve
from locud.search.space import END, Point, Space, Values
from locud.search.trials import Objective, Trial, Trials

OTHER_BASIN = 0.2  # Points this many spans apart are followed up separately.
PROMISING = 1.1  # A trial further behind the small world's best is not followed up.


class Candidate(NamedTuple):
    """Constants that are worth a trial at full size."""

    values: Values
    clustering: bool  # As in Objective


class Exploration(NamedTuple):
    space: Space
    trials: Trials
    effort: Effort
    seeds: Sequence[int]
    share: float
    random: np.random.Generator

    def candidates(self, starts: Sequence[Values], is_new: bool) -> list[Candidate]:
        """From the starts alone, unless the world `is_new` to the policy."""
        plain = self.objectives(clustering=False)
        tried = [plain[0].play("start", start) for start in starts]
        kinds = [(plain, tried)]
        if self.space.threshold:
            clustering = self.objectives(clustering=True)
            kinds.append((clustering, self.with_clusters(clustering[0], tried, is_new)))
        if is_new:
            count = max(self.effort.samples // 2, self.effort.samples - len(starts))
            tried += self.sample(lambda at: plain[0].play("sample", self.space.values(at)), count)
        least = min((trial.loss for _, trials in kinds for trial in trials), default=0.0)

        candidates = []
        for objectives, trials in kinds:
            basins = distinct(self.space, trials)[: self.effort.basins]
            for rank, trial in enumerate(basins):
                if is_new and (rank == 0 or trial.loss <= PROMISING * least):
                    seed = int(self.random.integers(2**31))
                    centre = evolve(self.space, objectives, trial, self.effort.evolution, seed)
                    candidates.append(Candidate(centre, objectives[0].clustering))
                # A start was tuned at full size, and may be better than what grew from it here.
                if trial.loss <= PROMISING * least and (rank == 0 or objectives is plain):
                    candidates.append(Candidate(trial.values, objectives[0].clustering))
        return candidates

    def objectives(self, clustering: bool) -> list[Objective]:
        return [Objective(self.trials, self.share, seed, clustering) for seed in self.seeds]

    def with_clusters(self, objective: Objective, starts: list[Trial], is_new: bool) -> list[Trial]:
        """The best threshold that finds clusters, for starts that pool and for sampled points."""
        space, effort, name = self.space, self.effort, str(self.space.threshold)
        pooling = [trial for trial in starts if 0 < space.point(trial.values)[name] < 1]
        pooling.sort(key=lambda trial: (trial.outcome.regime == "alone", trial.loss))
        found = [
            bisect(space, objective, trial.values, 2 * BAND, effort.bisection)
            for trial in pooling[: effort.starts // 2 if is_new else effort.basins]
        ]

        def fitted(point: Point) -> Trial:
            """From the threshold of the most similar trial."""
            similar = (space.point(trial.values)[name] for trial in found)
            guesses = [space.values(point | {name: fraction}) for fraction in similar]
            apart = list(map(space.distance, guesses, (trial.values for trial in found)))
            nearest = guesses[np.argmin(apart)] if found else space.values(point | {name: 0.5})
            found.append(bisect(space, objective, nearest, STEP / 2, effort.bisection))
            return found[-1]

        if is_new:
            self.sample(
                fitted, max(2, 3 * effort.samples // (2 * effort.bisection) - len(found)), name
            )
        return found

    def sample(
        self, play: Callable[[Point], Trial], count: int, without: str | None = None
    ) -> list[Trial]:
        """Optuna's TPE over the spans. An edge stands for its special value."""
        import optuna

        optuna.logging.set_verbosity(optuna.logging.ERROR)
        with warnings.catch_warnings(action="ignore"):  # Optuna calls `multivariate` experimental.
            sampler = optuna.samplers.TPESampler(
                seed=int(self.random.integers(2**31)),
                multivariate=True,
                n_startup_trials=max(2, count // 3),
            )
        study, tried = optuna.create_study(sampler=sampler), []
        for _ in range(count):
            asked, point = study.ask(), {}
            for name in self.space.spans:
                if choices := self.space.choices.get(name):
                    point[name] = choices[asked.suggest_categorical(name, range(len(choices)))]
                elif name != without:
                    interval = self.space.intervals[name]
                    fraction = point[name] = asked.suggest_float(name, 0, 1)
                    if interval.bottom is not None and fraction <= END:
                        point[name] = -math.inf
                    elif interval.top is not None and fraction >= 1 - END:
                        point[name] = math.inf
            tried.append(play(point))
            study.tell(asked, tried[-1].loss)
        return tried


def distinct(space: Space, trials: Sequence[Trial]) -> list[Trial]:
    """The best trial of each basin, the best first."""
    kept: list[Trial] = []
    for trial in sorted(trials, key=lambda trial: trial.loss):
        if all(space.distance(trial.values, other.values) > OTHER_BASIN for other in kept):
            kept.append(trial)
    return kept
