"""The model without clusters: theta_i ~ N(centre, oddness_i * diag(spread)), and Gaussian noise.

It gives the noise level, and predictions that no wrong clustering can spoil. Its constants are
learnt by maximum marginal likelihood, one step per refit.
"""

from dataclasses import dataclass

import numpy as np

from locud.policies.mixture.gaussian import Posterior, regress, squared_errors
from locud.policies.mixture.history import History
from locud.policies.mixture.outliers import PATIENCE

ALIKE = 0.25  # The scale of the prior on how far an axis's log spread is from the others'.
TAIL = 8.0  # Degrees of freedom of the Student prior that lets an odd user stray further.
ODD = 2.0  # A user is odd if its own variance seems this many times the population's.
STEEPEST_FALL = 0.25  # A variance keeps at least this share of its value in one step.
LEAST_NOISE = 1e-3  # As a share of the rewards' root mean square; it keeps the sums well posed.


@dataclass
class Population:
    centre: np.ndarray
    centre_covariance: np.ndarray
    spread: np.ndarray  # a variance per axis
    oddness: np.ndarray  # per user, at least 1
    noise: float  # sigma
    noise_error: float = 1.0  # the standard error of ln sigma^2


def reward_size(history: History) -> float:
    """The root mean square of the trusted rewards, or 1 while all are zero."""
    return float(np.sqrt(max(history.squares.sum(), 0) / max(history.samples.sum(), 1))) or 1.0


def first_guess(history: History) -> Population:
    """Half of the rewards' variance is noise, and half comes from the users' spread."""
    users, dim = history.moment.shape
    rewards = history.rewards[history.trusted]
    half = max(rewards.var() / 2 if rewards.size else 0, (reward_size(history) / 20) ** 2)
    spread = np.full(dim, half)
    return Population(np.zeros(dim), np.diag(spread), spread, np.ones(users), np.sqrt(half))


def rein_in(population: Population, history: History) -> None:
    """No variance may exceed the trusted rewards' own, so that a bad start is not inherited."""
    most = 2 * first_guess(history).noise ** 2
    population.spread = np.minimum(population.spread, most)
    population.noise = min(population.noise, np.sqrt(most))


def fit_users(population: Population, history: History, out: np.ndarray) -> Posterior:
    """Move the centre to its posterior mean, and return each user's posterior around it."""
    weights, root = 1 / population.oddness, np.sqrt(population.spread)
    sd = np.outer(np.sqrt(population.oddness), root)
    users = regress(history, population.centre, sd, population.noise, out)
    identity, vague = np.eye(len(root)), 1 / (len(root) * reward_size(history) ** 2)
    information = weights.sum() * identity - np.tensordot(weights, users.covariance, 1)
    covariance = np.linalg.inv(information / np.outer(root, root) + vague * identity)
    step = covariance @ ((users.offset / sd).sum(axis=0) - vague * population.centre)
    population.centre, population.centre_covariance = population.centre + step, covariance
    return users._replace(offset=users.offset - step / sd + np.matvec(users.covariance, step / sd))


def learn_variances(population: Population, history: History, users: Posterior) -> None:
    """One step of Fisher scoring for the spread along each axis and for the noise, together."""
    shares = np.maximum(1 - np.einsum("ijj->ij", users.covariance), 0)
    score, fisher = score_and_fisher(population, history, users, shares)
    dim, logs = len(population.spread), np.log(population.spread)
    tie = ties_between_axes(logs, np.diag(fisher)[:dim])
    score[:dim] -= tie @ logs
    fisher[:dim, :dim] += tie
    # The added terms damp a step that the data say little about.
    inverse = np.linalg.inv(fisher + np.diag(np.append(np.full(dim, 1 / dim), 1)))
    errors = np.sqrt([inverse[:dim, :dim].mean(), inverse[dim, dim]])
    # A variance is not put below its own standard error, from where it could hardly come back.
    floors = np.repeat(np.maximum(errors, STEEPEST_FALL), [dim, 1])
    growth = np.maximum(1 + inverse @ score, floors)

    # The few who are far out count in full, so that the spread stays that of the whole population.
    reach = (TAIL + population.oddness * (users.offset**2).sum(axis=1)) / (
        TAIL + shares.sum(axis=1)
    )
    reach[history.served < PATIENCE] = 1  # or a few lies would buy room for more
    growth[:dim] += np.maximum(reach - ODD, 0).mean()

    size = reward_size(history)
    population.spread = np.clip(population.spread * growth[:dim], 1e-12 * size**2, dim * size**2)
    population.noise = max(population.noise * np.sqrt(growth[dim]), LEAST_NOISE * size)
    population.noise_error = float(errors[1] / min(growth[dim], 1))
    oddness = np.where(reach > ODD, reach / growth[:dim].mean(), 1)
    population.oddness = np.clip(oddness, 1, max(1, 4 * size**2 / population.spread.mean()))


def score_and_fisher(
    population: Population, history: History, users: Posterior, shares: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Of the log marginal likelihood, in the logs of each axis's spread and, last, of sigma^2.

    `shares` is the diagonal of I - J: how much of the prior the user's samples have replaced.
    """
    dim, samples, seen = len(population.spread), history.samples.sum(), shares.sum(axis=0)
    fisher = np.empty((dim + 1, dim + 1))
    fisher[:dim, :dim] = np.einsum("ijk,ijk->jk", users.covariance, users.covariance)
    fisher[range(dim), range(dim)] = (shares**2).sum(axis=0)
    overlap = fisher[:dim, :dim].sum(axis=0)
    fisher[dim, :dim] = fisher[:dim, dim] = shared = np.maximum(seen - overlap, 0)
    fisher[dim, dim] = max(samples - seen.sum() - shared.sum(), 0)

    # The centre was fitted too, and took its degrees of freedom from the spread and the noise.
    taken = 1 - np.diag(population.centre_covariance) / (dim * reward_size(history) ** 2)
    from_spread = taken * overlap / np.maximum(seen, 1e-12)
    expected = np.append(seen - from_spread, samples - (seen + taken - from_spread).sum())
    errors = squared_errors(history, population.centre + users.sd * users.offset).sum()
    observed = np.append((users.offset**2).sum(axis=0), errors / population.noise**2)
    return (observed - np.maximum(expected, 0)) / 2, fisher / 2


def ties_between_axes(logs: np.ndarray, information: np.ndarray) -> np.ndarray:
    """The precision of a Cauchy prior that keeps the axes' spreads alike unless data object."""
    gaps = (logs - np.median(logs)) ** 2
    weights = 2 / (ALIKE**2 + np.median(gaps) + gaps)
    # An axis that is seen far better, such as an intercept, must not speak for the others.
    usual = 2 * np.median(information) + 1e-300
    weights *= usual / np.maximum(information, usual)
    return np.diag(weights) - np.outer(weights, weights) / weights.sum()


def make_room(population: Population, history: History, unusual: np.ndarray) -> None:
    """Widen these users' priors to reach their trusted samples."""
    for user in np.flatnonzero(unusual):
        trusted = history.trusted[user]
        means = history.features[history.items[user, trusted]] @ population.centre
        excess = np.mean((history.rewards[user, trusted] - means) ** 2) - population.noise**2
        population.oddness[user] = max(1, excess / population.spread.mean())
