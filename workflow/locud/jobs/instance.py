"""The job that draws an instance for one seed."""

from pathlib import Path
from typing import Any

import numpy as np

from locud.jobs.settings import InstanceSettings
from locud.jobs.spec import JobSpec, main
from locud.storage.features import load_features
from locud.world.instance import Instance, clustered, random_users, synthetic
from locud.world.kinds import AnyInstance


def make(order: JobSpec[InstanceSettings], output: Path) -> None:
    wanted, fingerprint = order.settings, None
    if "features" in order.inputs:
        features = load_features(Path(order.inputs["features"]))
        corrupted, fingerprint = features.corrupted, features.facts.get("fingerprint")
        if corrupted is None:
            corrupted = random_users(len(features.users), wanted["corrupted"], wanted["seed"])
        choices = (wanted["clusters"], wanted["seed"], wanted["preferences"])
        instance = clustered(features.items, features.users, corrupted, *choices)
    else:
        instance = synthetic(**wanted)
    header = {"facts": facts(instance) | {"fingerprint": fingerprint}}
    order.save(output, "instance", header, **vars(instance))


def facts(instance: AnyInstance) -> dict[str, Any]:
    """Sizes, the smallest gap between cluster centres (gamma), and the items' lambda_x."""
    items, clusters, gaps = instance.items, None, []
    if isinstance(instance, Instance):
        labels, clusters = instance.clusters, int(instance.clusters.max()) + 1
        centres = np.array([instance.preferences[labels == one].mean(0) for one in range(clusters)])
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
