"""The round loop: between refits, each user's belief is a ridge regression of its own."""

import math
from typing import NamedTuple

import numpy as np

from locud.kernels.cache import inlined, kernel
from locud.kernels.choice import Exploration, Scratch, choose
from locud.kernels.halves import quadratic_form
from locud.kernels.ridge import Pools, absorb, dot, examine, expect, fetch_during_round
from locud.policies.mixture.chain import Chain, advance, observe
from locud.policies.mixture.history import Samples
from locud.policies.mixture.noise import tameness

tame = inlined(tameness)


class Judge(NamedTuple):
    """What weighs a new reward, until the next refit judges all of them again."""

    noise: float  # sigma; the pools' M^-1 is a covariance over sigma^2
    noisiness: np.ndarray  # per user, the noise's variance over sigma^2
    wild: float  # the share of the noise that is wild
    chain: Chain
    lying: np.ndarray  # per user, the probability that the next reward is a lie


@inlined
def believe(beliefs: Pools, judge: Judge, user: int, item: int, reward: float) -> None:
    """Add the sample to the user's belief, as far as it is plausible."""
    variance, own = examine(beliefs, user, item), judge.noisiness[user]
    error = reward - dot(beliefs.items[item], beliefs.theta[user])
    z = error / (judge.noise * math.sqrt(own + variance))
    lying = observe(judge.chain, judge.lying[user], z)
    judge.lying[user] = advance(judge.chain, lying)
    weight = (1 - lying) * tame(z, judge.wild) / own
    absorb(beliefs, user, item, variance, weight, weight * reward)


@kernel
def choose_one(
    beliefs: Pools, exploration: Exploration, user: int, slate: np.ndarray, scratch: Scratch
) -> int:
    return choose(beliefs, user, slate, exploration, 0, scratch)


@kernel
def learn_one(beliefs: Pools, judge: Judge, user: int, item: int, reward: float) -> None:
    believe(beliefs, judge, user, item, reward)


@kernel
def play(
    beliefs: Pools,
    judge: Judge,
    exploration: Exploration,
    users: np.ndarray,
    slates: np.ndarray,
    rewards: np.ndarray,
    positions: np.ndarray,
    order: np.ndarray,
    scratch: Scratch,
) -> None:
    for turn, now in enumerate(order):
        user, following = users[now], order[min(turn + 1, len(order) - 1)]
        fetch_during_round(beliefs, users[following])
        expect(beliefs, users[following], slates[following])
        at = positions[now] = choose(beliefs, user, slates[now], exploration, 0, scratch)
        believe(beliefs, judge, user, slates[now, at], rewards[now, at])


@kernel
def left_out(
    fits: Pools,
    noisiness: np.ndarray,
    samples: Samples,
    errors: np.ndarray,
    variances: np.ndarray,
    known: np.ndarray,
) -> None:
    """Each sample's error, and its q, under the fit to the user's other samples.

    Shortcut: `known` holds per item the last user that had it, and that user's mean and q.
    """
    for at in range(len(errors)):
        user, item = samples.users[at], samples.items[at]
        if known[item, 0] != user:
            known[item, 0], known[item, 1] = user, dot(fits.items[item], fits.theta[user])
            known[item, 2] = quadratic_form(fits.inverse[user], fits.items[item], fits.rows)
        rest = max(1 - known[item, 2] * samples.trusted[at] / noisiness[user], 1e-9)
        errors[at] = (samples.rewards[at] - known[item, 1]) / rest
        variances[at] = known[item, 2] / rest
