"""The round loop: between refits, each user's belief is a ridge regression of its own."""

import math
from typing import NamedTuple

import numpy as np

from locud.kernels.cache import inlined, inner, kernel
from locud.kernels.choice import Exploration, Scratch, choose
from locud.kernels.halves import quadratic_form
from locud.kernels.ridge import Pools, absorb, dot, examine, expect, fetch_during_round
from locud.policies.mixture.chain import Chain, advance, observe
from locud.policies.mixture.history import COUNT, SUM
from locud.policies.mixture.noise import tameness

tame = inlined(tameness)


class Judge(NamedTuple):
    """What weighs a new reward, until the next refit judges all of them again."""

    noise: float  # sigma; the pools' M^-1 is a covariance over sigma^2
    noisiness: np.ndarray  # per user, the noise's variance over sigma^2
    quirks: float  # their variance over the noise's
    top: float  # No expected reward is thought to be higher.
    wild: float  # the share of the noise that is wild
    chain: Chain
    lying: np.ndarray  # per user, the probability that the next reward is a lie


class Beliefs(NamedTuple):
    pools: Pools
    pairs: np.ndarray  # As in the sums, with the new rewards too. Only quirks need them.


@inlined
def believe(beliefs: Beliefs, judge: Judge, user: int, item: int, reward: float) -> None:
    """Add the sample to the user's belief, as far as it is plausible.

    Earlier rewards for the item do not judge it, lest a first lie shut out the truth.
    """
    pools, own, ratio = beliefs.pools, judge.noisiness[user], judge.quirks
    variance, error = examine(pools, user, item), reward - dot(pools.items[item], pools.theta[user])
    z = error / (judge.noise * math.sqrt(own * (1 + ratio) + variance))
    lying = observe(judge.chain, judge.lying[user], z)
    judge.lying[user] = advance(judge.chain, lying)
    weight, target = (1 - lying) * tame(z / math.sqrt(1 + ratio), judge.wild), reward
    if ratio > 0:
        pair = beliefs.pairs[user, item]
        before = 1 + pair[COUNT] * ratio
        target = before * reward - ratio * pair[SUM]
        pair[COUNT] += weight
        pair[SUM] += weight * reward
        weight /= before * (before + weight * ratio)
    absorb(pools, user, item, variance, weight / own, weight / own * target)


@inlined
def choose_item(
    beliefs: Beliefs,
    judge: Judge,
    exploration: Exploration,
    user: int,
    slate: np.ndarray,
    scratch: Scratch,
) -> int:
    if judge.quirks > 0:
        return choose_with_quirks(beliefs, judge, exploration.beta, user, slate, scratch)
    return choose(beliefs.pools, user, slate, exploration, 0, scratch)


@inlined
def bound(beliefs: Beliefs, judge: Judge, beta: float, user: int, item: int, mean: float) -> float:
    """k (x.theta + ratio s) + beta sqrt(k^2 q + k ratio), with the last q that was seen.

    The bonus bends so as to stay below the top: five stars cannot be bettered.
    """
    pair, ratio = beliefs.pairs[user, item], judge.quirks
    left, q = 1 / (1 + pair[COUNT] * ratio), beliefs.pools.ceilings[user, item]
    variance = left * (left * q + ratio * judge.noisiness[user])
    mean, bonus = left * (mean + ratio * pair[SUM]), beta * math.sqrt(variance)
    room = judge.top - mean
    return mean + bonus / math.sqrt(1 + (bonus / room) ** 2) if room > 0 else mean


@inner
def choose_with_quirks(
    beliefs: Beliefs, judge: Judge, beta: float, user: int, slate: np.ndarray, scratch: Scratch
) -> int:
    """Shortcut: q only falls, so it is computed anew only for an item that would win without."""
    pools, (means, bounds, is_fresh) = beliefs.pools, scratch
    for at, item in enumerate(slate):
        means[at], is_fresh[at] = dot(pools.items[item], pools.theta[user]), False
        bounds[at] = bound(beliefs, judge, beta, user, item, means[at])
    while True:
        best = 0
        for at in range(len(slate)):
            best = at if bounds[at] > bounds[best] else best
        if is_fresh[best]:
            return best
        item, is_fresh[best] = slate[best], True
        q = quadratic_form(pools.inverse[user], pools.items[item], pools.rows)
        pools.ceilings[user, item] = max(q, 0.0)
        bounds[best] = bound(beliefs, judge, beta, user, item, means[best])


@kernel
def choose_one(
    beliefs: Beliefs,
    judge: Judge,
    exploration: Exploration,
    user: int,
    slate: np.ndarray,
    scratch: Scratch,
) -> int:
    return choose_item(beliefs, judge, exploration, user, slate, scratch)


@kernel
def learn_one(beliefs: Beliefs, judge: Judge, user: int, item: int, reward: float) -> None:
    believe(beliefs, judge, user, item, reward)


@kernel
def play(
    beliefs: Beliefs,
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
        fetch_during_round(beliefs.pools, users[following])
        expect(beliefs.pools, users[following], slates[following])
        at = positions[now] = choose_item(beliefs, judge, exploration, user, slates[now], scratch)
        believe(beliefs, judge, user, slates[now, at], rewards[now, at])
