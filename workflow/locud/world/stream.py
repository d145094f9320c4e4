"""The rounds of a run: who comes, what is on offer, and what each item would return."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from locud.errors import LocudError
from locud.kernels.cache import kernel
from locud.world.attacks import World
from locud.world.feedback import Luck, mean_rewards
from locud.world.instance import Instance
from locud.world.kinds import AnyInstance
from locud.world.lies import Liars
from locud.world.rated import Rated, require_slates
from locud.world.replay import Replay
from locud.world.rounds import BLOCK, Room, Rounds
from locud.world.seeds import generator

HonestRounds = Iterator[tuple[Rounds, np.ndarray]]  # Each with its noise.


def stream(
    instance: AnyInstance, world: World, seed: int, size: int = BLOCK, keep: bool = True
) -> Iterator[Rounds]:
    """The run, in batches of `size` rounds, a multiple of BLOCK that changes nothing else.

    Users, slates and noise depend on the seed alone: not on the policy, attack or horizon.
    Unless the batches are to `keep`, each overwrites the last, since fresh memory is slow.
    """
    room = Room(keep)
    liars = Liars(instance.corrupted, len(instance.items), world, seed)
    if isinstance(instance, Replay):
        batches = replayed(instance, size)
    else:
        batches = simulated(instance, world, seed, size, room)
    for index, (rounds, noise) in enumerate(batches):
        yield liars.corrupt(rounds, noise, index * size, room)


def replayed(replay: Replay, size: int) -> HonestRounds:
    ratings = replay.ratings
    whole = Rounds(replay.users, replay.slates, ratings, ratings, ratings.max(axis=1), ratings)
    for start in range(0, len(ratings), size):
        rounds = whole.part(start, start + size)
        yield rounds, np.zeros(len(rounds.users))


class Decks(NamedTuple):
    """A user is offered items from `cards[first[user]:][:size[user]]`."""

    cards: np.ndarray
    first: np.ndarray
    size: np.ndarray


def decks_of(instance: Instance | Rated, slate: int) -> Decks:
    """One of all the items, or for each user those that the user rated."""
    users, items = len(instance.corrupted), len(instance.items)
    if isinstance(instance, Rated):
        is_rated = ~np.isnan(instance.ratings)
        require_slates(counts := is_rated.sum(axis=1), items, slate)
        return Decks(np.flatnonzero(is_rated) % items, np.cumsum(counts) - counts, counts)
    if slate > items:
        raise LocudError(f"A slate of {slate} needs that many items, but there are {items}.")
    return Decks(np.arange(items), np.zeros(users, np.int64), np.full(users, items))


def simulated(
    instance: Instance | Rated, world: World, seed: int, size: int, room: Room
) -> HonestRounds:
    users, decks = len(instance.corrupted), decks_of(instance, world.slate)
    means, row_of = mean_rewards(instance, world, seed)
    draws, luck_of = generator(seed, "rounds"), Luck(world, users, seed)
    uniforms = np.empty((BLOCK, world.slate))

    for start in range(0, world.rounds, size):
        length = min(size, world.rounds - start)
        rounds, luck = blank(length + -length % BLOCK, world.slate, room)
        for first in range(0, length, BLOCK):
            block, its_luck = rounds.part(first, first + BLOCK), luck[first : first + BLOCK]
            block.users[:] = draws.integers(users, size=BLOCK)
            its_luck[:] = luck_of(block.users, draws.standard_normal(BLOCK))
            draws.random(out=uniforms)
            deal(block, decks, uniforms, means, row_of, its_luck, world.feedback == "clicks")
        yield rounds.part(0, length), luck


def blank(length: int, slate: int, room: Room) -> tuple[Rounds, np.ndarray]:
    users, slates = room("users", (length,), np.int64), room("slates", (length, slate), np.int64)
    rewards, expected = room("rewards", (2, length, slate))
    best, luck = room("best", (2, length))
    return Rounds(users, slates, rewards, expected, best, rewards), luck


@kernel
def deal(
    block: Rounds,
    decks: Decks,
    uniforms: np.ndarray,
    means: np.ndarray,
    row_of: np.ndarray,
    luck: np.ndarray,
    clicks: bool,
) -> None:
    """Draw each slate by the first K steps of a Fisher-Yates shuffle, and fill in its rewards."""
    rounds, size = uniforms.shape
    for now in range(rounds):
        user = block.users[now]
        row, stroke, best = row_of[user], luck[now], -np.inf
        deck = decks.cards[decks.first[user] : decks.first[user] + decks.size[user]]
        for position in range(size):
            pick = position + int(uniforms[now, position] * (len(deck) - position))
            item = deck[pick]
            deck[pick], deck[position] = deck[position], item
            mean = means[row, item]
            block.slates[now, position] = item
            block.expected[now, position] = mean
            block.honest[now, position] = np.float64(stroke < mean) if clicks else mean + stroke
            best = max(best, mean)
        block.best[now] = best
