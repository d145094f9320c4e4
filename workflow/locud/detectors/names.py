"""Apart from the registry, so that a config can be checked without loading NumPy."""

# Those that watch the rounds, and their classes in baselines.py
WATCHERS = {
    "mean-reward": "MeanReward",
    "review-count": "ReviewCount",
    "item-distance": "ItemDistance",
}


def detector_module(name: str) -> str:
    elsewhere = dict.fromkeys(WATCHERS, "baselines") | {"residual": "residual.detector"}
    return f"locud.detectors.{elsewhere.get(name, name)}"
