"""Who is who in the study, and how names and numbers are written."""

import math

from locud.detectors.names import WATCHERS

METHOD, ORACLE, RANDOM, EXTENSION = "rclub-wcu", "oracle", "random", "mixture"
BASELINES = ("linucb", "linucb-ind", "cw-oful", "cw-oful-ind", "club", "sclub")
PAPER_POLICIES = (METHOD, *BASELINES)
RIVALS = ("robust-ind", "hier-ts", "table-ucb")
PAPER_DETECTORS = ("occud", "gcud")
READERS = (*PAPER_DETECTORS, "residual")  # Each reads one policy's state; the others watch any.
BUILT_IN_DETECTORS = (*READERS, *WATCHERS)
OTHER_PICKS = ["near-best", "regimes"]  # Experiments with other constants from the same search.
# Experiments outside the paper's world
BEYOND = ("other-worlds", "real-preferences", "real-stars", "real-labels")
AUC_KINDS = ("score", "flag")
NO_PROTOCOL = "default"
PROTOCOLS = {
    "paper": "the paper's formulas, with alpha1 = 1 by our choice, as it leaves that free",
    "released": "the constants in the authors' code",
    "recovered": "the authors' constants with alpha1 = 0.25, which we chose for its likeness",
    "tuned": "each policy at its best, searched on separate seeds",
}
NAMES = {
    "rclub-wcu": "RCLUB-WCU",
    "linucb": "LinUCB",
    "linucb-ind": "LinUCB-Ind",
    "cw-oful": "CW-OFUL",
    "cw-oful-ind": "CW-OFUL-Ind",
    "club": "CLUB",
    "sclub": "SCLUB",
    "occud": "OCCUD",
    "gcud": "GCUD",
    "oracle": "oracle (yardstick)",
    "mixture": "mixture (ours)",
    "residual": "residual (ours)",
}
MEASURES = {
    "regret": "Final regret",
    "over_random": "Regret over a random policy's",
    "clusters": "Clusters found",
    "ari": "Adjusted Rand index",
    "liars_alone": "Liars who end alone",
    "honest_alone": "Honest users who end alone",
    "score_auc": "Score AUC",
    "flag_auc": "Flag AUC",
    "average_precision": "Average precision",
    "precision": "Precision",
    "recall": "Recall",
    "flagged": "Users flagged",
    "false_flags": "Honest users flagged",
}


def label(name: str) -> str:
    """A policy's or a detector's name in print."""
    return NAMES.get(name, name)


def detector_label(detector: str, policy: str) -> str:
    """One that watches rounds is named with their policy, unless that is RCLUB-WCU."""
    is_plain = detector in READERS or policy == METHOD
    return label(detector) if is_plain else f"{detector} on {NAMES.get(policy, policy).split()[0]}"


def role(policy: str) -> str:
    roles = {METHOD: "method", ORACLE: "yardstick", RANDOM: "yardstick", EXTENSION: "extension"}
    roles |= dict.fromkeys(BASELINES, "baseline") | dict.fromkeys(RIVALS, "rival")
    return roles.get(policy, "own")


def number(value: float, style: str = ",.0f") -> str:
    return "n/a" if math.isnan(value) else format(value, style)


def with_interval(mean: float, low: float, high: float, style: str = ",.0f") -> str:
    span = "" if math.isnan(low) else f" [{low:{style}}, {high:{style}}]"
    return number(mean, style) + span


def listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def is_extension(experiment: str, policies: list[str]) -> bool:
    """Whether an experiment with these is about our extension. One on every policy is not."""
    is_on_all = set(PAPER_POLICIES) <= set(policies)
    return EXTENSION in policies and not is_on_all and experiment not in BEYOND


def figure_of(experiment: str) -> str:
    return "stress" if experiment == "stress" else f"experiment-{experiment}"
