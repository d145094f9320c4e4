"""CLUB, and RCLUB-WCU (the paper's Algorithm 1), which adds robust weights and an offset.

Pools 0 to u - 1 are the users' own; later ones belong to connected components.
examples/robust_club.py has the same algorithm in plain NumPy, to read and to change.
"""

from typing import Any, NamedTuple

import numpy as np

from locud.kernels.bitsets import add, bitset
from locud.kernels.cache import inlined, inner, kernel
from locud.kernels.choice import Bonus
from locud.kernels.graph import Graph, complete_graph, cut, neighbours, split_size
from locud.kernels.pair_filter import (
    PairFilter,
    candidate_pairs,
    make_pair_filter,
    move_ball,
    pair_filter_bytes,
)
from locud.kernels.ridge import (
    Pools,
    add_sample,
    confidence,
    distance,
    prefetch_more,
    rank_one_update,
    record,
    refit,
    robust_weight,
    start_prefetch,
    sum_again,
    take_out,
    variance_of,
)
from locud.kernels.simd import prefetch
from locud.policies.compiled import Batch, RidgePolicy, look_ahead, serve
from locud.policies.constants import Constants

FEW_NEIGHBOURS = 16  # Comparing with this many is quicker than filtering them.


class State(NamedTuple):
    alpha: float
    lagged: bool  # A user's sample takes the weight computed after its previous one.
    released: bool  # The component takes the new weight at once, as in the authors' code.
    alpha1: float
    offset: float
    graph: Graph
    balls: PairFilter  # Per user: its theta, and its half of the deletion threshold.
    pool_of: np.ndarray
    sums: np.ndarray  # Per pool and item: the sums of w and of w r. A user's stop once it is alone.
    plain_sums: np.ndarray  # Per user and item: the count and the sum of r, if weights are on.
    discounted: np.ndarray  # Per user: whether any weight has been below 1.
    next_weight: np.ndarray
    served: np.ndarray  # The users seen so far, as a bit set.
    next_pool: np.ndarray


class Club(RidgePolicy):
    def __init__(self, items: np.ndarray, users: int, constants: Constants) -> None:
        super().__init__(items, users, constants)
        count, dim = self.items.shape
        graph_bytes = users // 8 + pair_filter_bytes(users, dim)
        self._make_pools(2 * users, ready=users + 1, bytes_per_user=48 * count + graph_bytes)
        self.pool_of = np.full(users, users)
        self.state = State(
            alpha=constants.weight_limit,
            lagged=constants.timing != "current",
            released=constants.timing == "released",
            alpha1=float(constants.alpha1),
            offset=float(constants.offset),
            graph=complete_graph(users),
            balls=make_pair_filter(users, dim, side=1.0),
            pool_of=self.pool_of,
            sums=np.zeros((2 * users, count, 2)),
            plain_sums=np.zeros((users, count, 2)),
            discounted=np.zeros(users, bool),
            next_weight=np.ones(users),
            served=bitset(users),
            next_pool=np.array([users + 1]),
        )

    def _loop(self) -> tuple[Any, ...]:
        return play, self.pools, self.state, self.bonus


@kernel
def play(pools: Pools, state: State, bonus: Bonus, batch: Batch) -> None:
    for turn, now in enumerate(batch.order):
        user, upcoming = batch.users[now], look_ahead(pools, state.pool_of, batch, turn)
        start_prefetch(pools, upcoming)
        item, reward = serve(pools, state.pool_of[user], bonus, batch, now)
        if batch.learn:
            learn(pools, state, user, item, reward)
            prune(pools, state, user, upcoming)


@inlined
def learn(pools: Pools, state: State, user: int, item: int, reward: float) -> None:
    pool, weighted = state.pool_of[user], state.alpha < np.inf
    if pool != user:
        prefetch(state.sums[user, item], 0)
    if weighted:
        prefetch(state.plain_sums[user, item], 0)
    variance = variance_of(pools, user, item)
    weight = state.next_weight[user] if state.lagged else robust_weight(state.alpha, variance)
    rank_one_update(pools, user, item, variance, weight, weight * reward)
    state.next_weight[user] = robust_weight(state.alpha, variance / (1 + weight * variance))
    if pool != user:
        pooled_weight = state.next_weight[user] if state.released else weight
        add_sample(pools, pool, item, pooled_weight, reward)
        record(state.sums[pool, item], weight, reward)
        record(state.sums[user, item], weight, reward)
    if weighted:
        record(state.plain_sums[user, item], 1.0, reward)
        state.discounted[user] |= weight < 1
    add(state.served, user)


@inlined
def prune(pools: Pools, state: State, user: int, upcoming: int) -> None:
    """Delete edges with |theta_i - theta_l| >= alpha1 (f(n_i) + f(n_l) + offset), and split."""
    graph, balls = state.graph, state.balls
    if graph.degree[user] == 0:
        return
    prefetch_more(pools)
    radius = state.alpha1 * (confidence(pools.samples[user]) + state.offset / 2)
    move_ball(balls, user, pools.theta[user], radius)
    if graph.degree[user] <= FEW_NEIGHBOURS:
        count = neighbours(graph, user, state.served, balls.candidates)
    else:
        count = candidate_pairs(balls, user, graph.edges[user], state.served, upcoming)
    for other in balls.candidates[:count]:
        if distance(balls.centres[user], balls.centres[other]) >= radius + balls.radii[other]:
            cut(graph, user, other)
            size = split_size(graph, user, other)
            if size:
                split(pools, state, graph.queue[:size])


@inner
def split(pools: Pools, state: State, leavers: np.ndarray) -> None:
    """Give the leavers a pool of their own, summed from its users, and take it out of the old one.

    Shortcut, users alone: a component of one is that user's own pool, and needs no second update.
    That does not hold with the released weights, where the two differ.
    """
    old = state.pool_of[leavers[0]]
    alone = len(leavers) == 1 and not state.released
    new = leavers[0] if alone else state.next_pool[0]
    samples = 0
    for user in leavers:
        state.pool_of[user] = new
        samples += pools.samples[user]
    if not alone:
        state.next_pool[0] += 1
        sum_again(pools, state.sums, new, state.pool_of)
        refit(pools, new, state.sums[new], samples)
    take_out(pools, state.sums, old, new, state.pool_of, not state.released)
