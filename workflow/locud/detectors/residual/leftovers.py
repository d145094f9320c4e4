"""For `residual`: what is left of each reward once the user's preference is taken out."""

import numpy as np
from scipy.linalg.lapack import dposv

from locud.policies.mixture.history import Samples
from locud.policies.mixture.policy import Mixture

WINSOR = 5.0  # A residual moves the fit no more than one of this many deviations would.


def leftovers(policy: Mixture, samples: Samples, edges: np.ndarray) -> np.ndarray:
    """The residuals of a ridge regression round the policy's belief. Quirks stay in them.

    The order of the samples plays no part in it, nor does the policy's trust.
    """
    population, features, noises = policy.population, policy.sums.features, policy.population.noises
    ridges, limits = noises[:, None] ** 2 / population.spread, WINSOR * population.scatter
    errors, places = samples.rewards.copy(), np.empty(len(features), np.intp)
    for user in np.flatnonzero(np.diff(edges)):
        rows, limit = slice(*edges[user : user + 2]), limits * noises[user] / population.noise
        items, sizes = samples.items[rows], np.bincount(samples.items[rows])
        seen = np.flatnonzero(sizes)
        places[seen] = np.arange(len(seen))
        x, sizes, groups = features[seen], sizes[seen], places[items]
        own = errors[rows] - (x @ policy.estimates[user])[groups]
        totals = np.bincount(groups, np.minimum(np.maximum(own, -limit), limit))
        weighted = x.T / (1 + sizes * population.quirks)
        gram = (weighted * sizes) @ x
        gram.flat[:: len(gram) + 1] += ridges[user]
        errors[rows] = own - (x @ dposv(gram, weighted @ totals)[1])[groups]
    return errors


def firsts_and_repeats(samples: Samples, items: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Marks on each pair's first sample and on those of pairs with several, and their residuals.

    Those are from the pair's own mean, and scaled to one variance.
    """
    keys = samples.users.astype(np.int64) * items + samples.items
    _, firsts, pair, sizes = np.unique(keys, True, True, True)
    is_first, is_repeated = np.zeros(len(keys), bool), sizes[pair] > 1
    is_first[firsts] = True
    within = samples.rewards - (np.bincount(pair, samples.rewards) / sizes)[pair]
    return is_first, is_repeated, within[is_repeated] / np.sqrt(1 - 1 / sizes[pair][is_repeated])
