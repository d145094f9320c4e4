"""Apart from the registry, so that a config can be checked without loading NumPy."""

# Those that watch the rounds, and their classes in baselines.py
WATCHERS = {
    "mean-reward": "MeanReward",
    "review-count": "ReviewCount",
    "item-distance": "ItemDistance",
}


def detector_module(name: str) -> str:
    return f"locud.detectors.{'baselines' if name in WATCHERS else name}"
