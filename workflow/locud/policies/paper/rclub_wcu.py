"""CLUB, and RCLUB-WCU (the paper's Algorithm 1), which adds robust weights and an offset.

Pools 0 to u - 1 are the users' own; later ones belong to connected components.
Its plain version is `Graph` in tests/plain/policies.py.
"""

from typing import Any, NamedTuple

import numpy as np

from locud.kernels.bitsets import add, bitset
from locud.kernels.cache import inlined, inner, kernel
from locud.kernels.choice import Exploration, choose
from locud.kernels.graph import Graph, complete_graph, cut, neighbours, parted
from locud.kernels.lanes import prefetch
from locud.kernels.memory import require_memory
from locud.kernels.ridge import (
    Pools,
    absorb,
    add_sample,
    confidence,
    distance,
    examine,
    fetch_during_round,
    fetch_more,
    make_pools,
    pool_bytes,
    refit,
    robust_weight,
)
from locud.kernels.screen import Screen, make_screen, move, screen_bytes, suspects
from locud.kernels.sums import record, sum_again, take_out
from locud.policies.constants import Constants
from locud.policies.pooled import Batch, RidgePolicy, look_ahead

FEW_NEIGHBOURS = 16  # Comparing with this many is quicker than screening them.


class Rules(NamedTuple):
    alpha: float
    lagged: bool  # A user's sample takes the weight computed after its previous one.
    released: bool  # The component takes the new weight at once, as in the authors' code.
    alpha1: float
    offset: float


class State(NamedTuple):
    pool_of: np.ndarray
    sums: np.ndarray  # Per pool and item: the sums of w and of w r. A user's stop once it is alone.
    plain_sums: np.ndarray  # Per user and item: the count and the sum of r, if weights are on.
    discounted: np.ndarray  # Per user: whether any weight has been below 1.
    next_weight: np.ndarray
    served: np.ndarray  # The users seen so far, as a bit set.
    next_pool: np.ndarray
    candidates: np.ndarray  # scratch


class Club(RidgePolicy):
    def __init__(self, items: np.ndarray, users: int, constants: Constants) -> None:
        super().__init__(items, users, constants)
        count, dim = self.items.shape
        require_memory(
            users * (2 * pool_bytes(self.items) + 48 * count + users // 8)
            + screen_bytes(users, dim),
            f"A graph over {users:,} users and {count:,} items",
        )
        self.pools = make_pools(self.items, 2 * users, constants.ridge, ready=users + 1)
        self.pool_of = np.full(users, users)
        self.graph, self.screen = complete_graph(users), make_screen(users, dim, side=1.0)
        self.rules = Rules(
            alpha=constants.weight_limit,
            lagged=constants.timing != "current",
            released=constants.timing == "released",
            alpha1=float(constants.alpha1),
            offset=float(constants.offset),
        )
        self.state = State(
            pool_of=self.pool_of,
            sums=np.zeros((2 * users, count, 2)),
            plain_sums=np.zeros((users, count, 2)),
            discounted=np.zeros(users, bool),
            next_weight=np.ones(users),
            served=bitset(users),
            next_pool=np.array([users + 1]),
            candidates=np.zeros(users, np.int64),
        )

    def _loop(self) -> tuple[Any, ...]:
        return play, self.pools, self.state, self.graph, self.screen, self.exploration, self.rules


@kernel
def play(
    pools: Pools,
    state: State,
    graph: Graph,
    screen: Screen,
    exploration: Exploration,
    rules: Rules,
    batch: Batch,
) -> None:
    for turn, now in enumerate(batch.order):
        user, slate = batch.users[now], batch.slates[now]
        pool, upcoming = state.pool_of[user], look_ahead(pools, state.pool_of, batch, turn)
        fetch_during_round(pools, upcoming)
        position = choose(pools, pool, slate, exploration, batch.finished[0] + now, batch.scratch)
        batch.chosen[now] = position
        if batch.learn:
            item, reward = slate[position], batch.rewards[now, position]
            learn(pools, state, rules, user, item, reward)
            prune(pools, state, graph, screen, rules, user, upcoming)


@inlined
def learn(pools: Pools, state: State, rules: Rules, user: int, item: int, reward: float) -> None:
    pool, weighted = state.pool_of[user], rules.alpha < np.inf
    if pool != user:
        prefetch(state.sums[user, item], 0)
    if weighted:
        prefetch(state.plain_sums[user, item], 0)
    variance = examine(pools, user, item)
    weight = state.next_weight[user] if rules.lagged else robust_weight(rules.alpha, variance)
    absorb(pools, user, item, variance, weight, weight * reward)
    state.next_weight[user] = robust_weight(rules.alpha, variance / (1 + weight * variance))
    if pool != user:
        pooled_weight = state.next_weight[user] if rules.released else weight
        add_sample(pools, pool, item, pooled_weight, reward)
        record(state.sums[pool, item], weight, reward)
        record(state.sums[user, item], weight, reward)
    if weighted:
        record(state.plain_sums[user, item], 1.0, reward)
        state.discounted[user] |= weight < 1
    add(state.served, user)


@inlined
def should_cut(screen: Screen, user: int, other: int) -> bool:
    """|theta_i - theta_l| >= alpha1 (f(n_i) + f(n_l) + offset); each radius has half the offset."""
    apart = distance(screen.centres[user], screen.centres[other])
    return apart >= screen.radii[user] + screen.radii[other]


@inlined
def prune(
    pools: Pools, state: State, graph: Graph, screen: Screen, rules: Rules, user: int, upcoming: int
) -> None:
    """Delete the user's edges to those who now differ, and split what falls apart."""
    if graph.degree[user] == 0:
        return
    fetch_more(pools)
    radius = rules.alpha1 * (confidence(pools.samples[user]) + rules.offset / 2)
    move(screen, user, pools.theta[user], radius)
    if graph.degree[user] <= FEW_NEIGHBOURS:
        count = neighbours(graph, user, state.served, state.candidates)
    else:
        count = suspects(screen, user, graph.edges[user], state.served, state.candidates, upcoming)
    for index in range(count):
        other = state.candidates[index]
        if should_cut(screen, user, other):
            cut(graph, user, other)
            size = parted(graph, user, other)
            if size:
                split(pools, state, rules, graph.queue[:size])


@inner
def split(pools: Pools, state: State, rules: Rules, leavers: np.ndarray) -> None:
    """Give the leavers a pool of their own, summed from its users, and take it out of the old one.

    Shortcut, users alone: a component of one is that user's own pool, and needs no second update.
    That does not hold with the released weights, where the two differ.
    """
    old = state.pool_of[leavers[0]]
    alone = len(leavers) == 1 and not rules.released
    new = leavers[0] if alone else state.next_pool[0]
    samples = 0
    for user in leavers:
        state.pool_of[user] = new
        samples += pools.samples[user]
    if not alone:
        state.next_pool[0] += 1
        sum_again(pools, state.sums, new, state.pool_of)
        refit(pools, new, state.sums[new], samples)
    take_out(pools, state.sums, old, new, state.pool_of, not rules.released)
