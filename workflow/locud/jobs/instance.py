"""The job that draws an instance for one seed."""

from pathlib import Path
from typing import Any, cast

import numpy as np

from locud.jobs.settings import InstanceSettings
from locud.jobs.spec import JobSpec, main
from locud.storage.features import load_features
from locud.world.instance import Instance, k_means, random_users, random_vectors, synthetic
from locud.world.kinds import AnyInstance


def make(spec: JobSpec[InstanceSettings], output: Path) -> None:
    wanted, fingerprint = spec.settings, None
    if "features" in spec.inputs:
        features = load_features(Path(spec.inputs["features"]))
        corrupted, fingerprint = features.corrupted, features.facts.get("fingerprint")
        if corrupted is None:
            corrupted = random_users(len(features.users), wanted["corrupted"], wanted["seed"])
        labels: Any = features.clusters
        if wanted["clusters"]:
            labels, centres = k_means(features.users, wanted["clusters"], wanted["seed"])
        elif labels is not None:
            centres = centres_of(features.users, labels)
        is_own = labels is None or wanted["preferences"] == "own"
        vectors = features.users if is_own else centres[labels]
        items = features.items
        if wanted.get("synthetic_items"):
            items = random_vectors(len(items), items.shape[1], wanted["seed"], "items")
        instance = Instance(items, vectors, corrupted, labels)
    else:
        instance = synthetic(**cast(Any, wanted))  # Only real data sets have `synthetic_items`.
    header = {"facts": facts(instance) | {"fingerprint": fingerprint}}
    spec.save(output, "instance", header, **vars(instance))


def centres_of(users: np.ndarray, labels: np.ndarray) -> np.ndarray:
    return np.array([users[labels == label].mean(0) for label in range(labels.max() + 1)])


def facts(instance: AnyInstance) -> dict[str, Any]:
    """Sizes, the smallest gap between cluster centres (gamma), and the items' lambda_x."""
    items, clusters, gaps = instance.items, None, []
    if isinstance(instance, Instance):
        centres = centres_of(instance.preferences, instance.clusters)
        clusters = len(centres)
        gaps = [
            np.linalg.norm(centres[:at] - centres[at], axis=1).min() for at in range(1, clusters)
        ]
    return {
        "users": len(instance.corrupted),
        "items": len(items),
        "dim": items.shape[1],
        "clusters": clusters,
        "corrupted": int(instance.corrupted.sum()),
        "smallest_gap": float(min(gaps)) if gaps else None,
        "item_eigenvalue": float(np.linalg.eigvalsh(items.T @ items / len(items))[0]),
    }


if __name__ == "__main__":
    main(make)
