"""An instance: the items, what each user likes, and who lies."""

import warnings
from dataclasses import dataclass, fields

import numpy as np

from locud.errors import LocudError, unknown, whole_number
from locud.kernels.memory import require_memory
from locud.kernels.vectors import as_vectors, lift
from locud.world.seeds import generator

PREFERENCES = ("cluster", "own")


@dataclass(frozen=True, eq=False)
class Instance:
    """`items` is N x d and `preferences` u x d. `corrupted` holds a boolean per user.

    `clusters` holds a label per user. If it is left out, equal preferences make a cluster.
    The instance keeps read-only copies.
    """

    items: np.ndarray
    preferences: np.ndarray
    corrupted: np.ndarray
    clusters: np.ndarray = None  # type: ignore[assignment]

    def __post_init__(self) -> None:
        items = as_vectors("items", self.items)
        preferences = as_vectors("preferences", self.preferences)
        if items.shape[1] != preferences.shape[1]:
            raise LocudError(
                f"items have {items.shape[1]} dimensions and preferences {preferences.shape[1]}."
            )
        corrupted = np.asarray(self.corrupted)
        if corrupted.shape != (len(preferences),) or not np.isin(corrupted, (0, 1)).all():
            raise LocudError(f"corrupted must hold a boolean for each of {len(preferences)} users.")
        labels = preferences if self.clusters is None else np.asarray(self.clusters)
        if labels.shape[:1] != corrupted.shape:
            raise LocudError(f"clusters must hold a label for each of {len(preferences)} users.")
        clusters = np.unique(labels, axis=0, return_inverse=True)[1].copy()
        arrays = items, preferences, corrupted.astype(bool), clusters
        for field, array in zip(fields(self), arrays, strict=True):
            array.flags.writeable = False
            object.__setattr__(self, field.name, array)

    def __reduce__(self) -> tuple[type, tuple[np.ndarray, ...]]:
        """A copy goes through the constructor, so that its arrays are read-only too."""
        return Instance, (self.items, self.preferences, self.corrupted, self.clusters)

    def of_users(self, kept: np.ndarray) -> "Instance":
        columns = self.preferences, self.corrupted, self.clusters
        return Instance(self.items, *(column[kept] for column in columns))


def synthetic(
    users: int = 1000,
    items: int = 1000,
    dim: int = 50,
    clusters: int = 10,
    corrupted: int = 100,
    seed: int = 0,
    *,
    preferences: str = "cluster",
) -> Instance:
    """The paper's synthetic instance. With `preferences="own"` every user has its own vector."""
    users, items = whole_number("users", users, 1), whole_number("items", items, 1)
    dim, clusters = whole_number("dim", dim, 2), whole_number("clusters", clusters, 1, users)
    if preferences not in PREFERENCES:
        raise unknown("kind of preferences", preferences, PREFERENCES)
    require_memory(40 * (users + items) * dim, f"An instance of {users:,} users, {items:,} items")

    def draw(count: int, purpose: str) -> np.ndarray:
        return random_vectors(count, dim, seed, purpose)

    liars = random_users(users, corrupted, seed)
    if preferences == "own":
        own = draw(users, "preferences")
        return Instance(draw(items, "items"), own, liars, k_means(own, clusters, seed)[0])
    labels = np.arange(users) * clusters // users
    return Instance(draw(items, "items"), draw(clusters, "preferences")[labels], liars, labels)


def random_vectors(count: int, dim: int, seed: int, purpose: str) -> np.ndarray:
    return lift(generator(seed, purpose).standard_normal((count, dim - 1)))


def random_users(users: int, count: int, seed: int) -> np.ndarray:
    return generator(seed, "corrupted").permutation(users) < whole_number(
        "corrupted", count, 0, users
    )


def k_means(users: np.ndarray, clusters: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """A label per user, and a centre per cluster."""
    from sklearn.cluster import KMeans
    from sklearn.exceptions import ConvergenceWarning
    from threadpoolctl import threadpool_limits

    model = KMeans(clusters, n_init=10, random_state=generator(seed, "k-means").integers(2**31))
    # On one thread the sums have one order, so the result does not depend on the core count.
    with (
        threadpool_limits(1),
        warnings.catch_warnings(action="ignore", category=ConvergenceWarning),
    ):
        labels = model.fit_predict(users)
    if (found := len(np.unique(labels))) < clusters:
        raise LocudError(f"{clusters} clusters were asked for, but only {found} users differ.")
    return labels, model.cluster_centers_
