"""The compiled part of `hier-ts`: each user's Gaussian posterior, under a prior that all share.

A user's pool holds its posterior: theta is the mean, and M^-1 the covariance.
"""

import math
from typing import NamedTuple

import numpy as np

from locud.kernels.cache import inlined, kernel
from locud.kernels.choice import Exploration, choose
from locud.kernels.halves import (
    add_scaled,
    invert,
    multiply,
    quadratic_form,
    set_scaled,
    subtract_outer,
)
from locud.kernels.ridge import Pools, absorb, dot, examine, fetch_during_round, raise_ceilings
from locud.policies.pooled import Batch, look_ahead


class Evidence(NamedTuple):
    """Per user: sums over its samples, and the variance of its noise."""

    gram: np.ndarray  # of w x x', by half
    moment: np.ndarray  # of w r x
    squares: np.ndarray  # of w r r
    weight: np.ndarray  # of w
    noise: np.ndarray


class Early(NamedTuple):
    """Per round, for the first rounds, which are judged again at each refit."""

    users: np.ndarray
    items: np.ndarray
    rewards: np.ndarray
    weights: np.ndarray  # w on arrival
    kept: np.ndarray


@kernel
def play(
    pools: Pools,
    pool_of: np.ndarray,
    evidence: Evidence,
    early: Early,
    bend: np.ndarray,
    exploration: Exploration,
    batch: Batch,
) -> None:
    """Huber's weight: w = min(1, bend * sd / |error|), for the prediction's error and its sd."""
    for turn, now in enumerate(batch.order):
        user, slate, finished = batch.users[now], batch.slates[now], batch.finished[0] + now
        fetch_during_round(pools, look_ahead(pools, pool_of, batch, turn))
        position = choose(pools, user, slate, exploration, finished, batch.scratch)
        batch.chosen[now] = position
        if not batch.learn:
            continue
        item, reward, noise = slate[position], batch.rewards[now, position], evidence.noise[user]
        variance = examine(pools, user, item)
        error = abs(reward - dot(pools.items[item], pools.theta[user]))
        usual = bend[0] * math.sqrt(noise + variance)
        weight = 1.0 if error <= usual else usual / error
        absorb(pools, user, item, variance, weight / noise, weight / noise * reward)
        count_in(pools, evidence, user, item, weight, reward)
        if finished < len(early.users):
            early.users[finished], early.items[finished] = user, item
            early.rewards[finished], early.weights[finished] = reward, weight


@inlined
def count_in(
    pools: Pools, evidence: Evidence, user: int, item: int, weight: float, reward: float
) -> None:
    subtract_outer(evidence.gram[user], pools.items[item], -weight, pools.rows)
    add_scaled(evidence.moment[user], pools.items[item], weight * reward)
    evidence.squares[user] += weight * reward * reward
    evidence.weight[user] += weight


@kernel
def keep_only(pools: Pools, evidence: Evidence, early: Early, kept: np.ndarray) -> None:
    """Bring the sums in line with new verdicts on the early rounds."""
    for now in range(len(kept)):
        if kept[now] != early.kept[now]:
            user, weight = early.users[now], early.weights[now] * (1.0 if kept[now] else -1.0)
            count_in(pools, evidence, user, early.items[now], weight, early.rewards[now])
            early.kept[now] = kept[now]
            if not kept[now]:
                raise_ceilings(pools, user, np.inf)


@kernel
def measure_fits(pools: Pools, evidence: Evidence, errors: np.ndarray) -> None:
    """Per user: the sum of w (r - x.theta)^2."""
    for user in range(len(errors)):
        theta = pools.theta[user]
        explained = 2 * dot(theta, evidence.moment[user])
        explained -= quadratic_form(evidence.gram[user], theta, pools.rows)
        errors[user] = max(evidence.squares[user] - explained, 0.0)


@kernel
def set_posteriors(
    pools: Pools, evidence: Evidence, precision: np.ndarray, pull: np.ndarray, growth: np.ndarray
) -> None:
    """C = (V^-1 + G / noise)^-1 and theta = C (V^-1 mu + b / noise). `pull` is V^-1 mu."""
    for user in range(len(growth)):
        covariance, weight = pools.inverse[user], 1 / evidence.noise[user]
        if pools.samples[user]:
            set_scaled(covariance, precision, 1.0)
            add_scaled(covariance, evidence.gram[user], weight)
            invert(covariance, pools.rows, pools.gain)
        else:
            set_scaled(covariance, pools.fresh_inverse, 1.0)
        set_scaled(pools.gain, pull, 1.0)
        add_scaled(pools.gain, evidence.moment[user], weight)
        multiply(covariance, pools.gain, pools.rows, pools.theta[user], pools.row_sums)
        raise_ceilings(pools, user, growth[user])
