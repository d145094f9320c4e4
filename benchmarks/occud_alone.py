"""What OCCUD sees of a user who ends alone under `recovered`. See docs/findings.md.

./run python benchmarks/occud_alone.py

With weights w, M = lambda I + sum x x' and the robust estimate theta, the gap that OCCUD measures
is |M^-1 sum (1 - w) (r - x.theta) x|. So only the samples with a weight below 1 enter the sum.
"""

import numpy as np
from scipy.stats import spearmanr

import locud

SEED, USERS, ALPHA = 3000, 200, 0.5


class Recorder:
    def __init__(self, users):
        self.users, self.rounds = users, []

    def update(self, users, items, rewards):
        self.rounds.append((users, items, rewards))

    def scores(self):
        return np.zeros(self.users)


def weights(x):
    """Each is from the q of the sample before it, once that has been added."""
    inverse, found = np.eye(x.shape[1]), [1.0]
    for row in x[:-1]:
        gain = inverse @ row
        inverse -= found[-1] * np.outer(gain, gain) / (1 + found[-1] * row @ gain)
        found.append(min(1.0, ALPHA / np.sqrt(row @ inverse @ row)))
    return np.array(found)


def gap(x, rewards, w):
    identity = np.eye(x.shape[1])
    robust = np.linalg.solve(identity + (x.T * w) @ x, (x.T * w) @ rewards)
    return np.linalg.norm(
        np.linalg.solve(identity + x.T @ x, x.T * (1 - w) @ (rewards - x @ robust))
    )


def main():
    instance = locud.synthetic(seed=SEED)
    for attack in ("flip", "intermittent", "late"):
        recorder = Recorder(len(instance.corrupted))
        settings = {"protocol": "recovered", "attack": attack, "seed": SEED, "checkpoints": 1}
        run = locud.simulate(instance, "rclub-wcu", detectors=[recorder], **settings)
        users, items, rewards = map(np.concatenate, zip(*recorder.rounds, strict=True))
        gaps, lasts = [], []
        for user in range(USERS):
            x = instance.items[items[users == user]]
            gaps.append(gap(x, rewards[users == user], w := weights(x)))
            lasts.append(np.flatnonzero(w < 1).max() + 1)
        scores = locud.detect("occud", run.policy).scores[:USERS]
        print(
            f"{attack}: the median user's last weight below 1 is on sample {np.median(lasts):.0f}, "
            f"and the latest on sample {max(lasts)}. The formula and OCCUD's score have a rank "
            f"correlation of {spearmanr(gaps, scores).statistic:.2f}."
        )


if __name__ == "__main__":
    main()
