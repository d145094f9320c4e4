"""A graph over users that starts complete and only loses edges, with its connected components."""

from typing import NamedTuple

import numpy as np

from locud.kernels.bitsets import add, append_members, bitset, has, overlap, remove
from locud.kernels.cache import inlined, inner


class Graph(NamedTuple):
    edges: np.ndarray  # A bit set of neighbours per user.
    degree: np.ndarray
    reached: np.ndarray  # The last search's users, as a bit set
    queue: np.ndarray  # and as a list.


def complete_graph(users: int) -> Graph:
    edges = np.tile(bitset(users, full=True), (users, 1))
    everyone = np.arange(users)
    edges[everyone, everyone >> 6] &= ~(1 << (everyone & 63))
    return Graph(edges, np.full(users, users - 1), bitset(users), np.zeros(users, np.int64))


@inlined
def cut(graph: Graph, user: int, other: int) -> None:
    remove(graph.edges[user], other)
    remove(graph.edges[other], user)
    graph.degree[user] -= 1
    graph.degree[other] -= 1


@inlined
def neighbours(graph: Graph, user: int, among: np.ndarray, out: np.ndarray) -> int:
    count = 0
    for word in range(len(among)):
        count = append_members(out, count, word, graph.edges[user, word] & among[word])
    return count


@inner
def split_size(graph: Graph, user: int, other: int) -> int:
    """0 if a path still joins the two. Otherwise the size of one's component, listed in `queue`.

    Shortcut, a shared neighbour: that is a path, and nearly always there is one. Failing that, the
    search starts from the end with fewer edges, which is usually a user left alone.
    """
    if overlap(graph.edges[user], graph.edges[other]):
        return 0
    start, goal = (user, other) if graph.degree[user] <= graph.degree[other] else (other, user)
    for word in range(len(graph.reached)):
        graph.reached[word] = 0
    add(graph.reached, start)
    graph.queue[0], visited, count = start, 0, 1
    while visited < count:
        edges = graph.edges[graph.queue[visited]]
        visited += 1
        for word in range(len(edges)):
            new = edges[word] & ~graph.reached[word]
            graph.reached[word] |= new
            count = append_members(graph.queue, count, word, new)
        if has(graph.reached, goal) or overlap(graph.reached, graph.edges[goal]):
            return 0
    return count
