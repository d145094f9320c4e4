"""The policies and what each is made of. A new policy is one file and one line here."""

from typing import NamedTuple


class Entry(NamedTuple):
    module: str
    cls: str
    searched: tuple[str, ...] = ()  # Its free constants; with none, protocols do not apply to it.
    twin: str | None = None  # The plain policy that it becomes when every weight is 1.
    detectors: tuple[str, ...] = ()  # Those that read it in a simulation.
    given_truth: bool = False  # It is told the clusters and meets no attack.


LINUCB, CLUB = "locud.policies.linucb", "locud.policies.club"

POLICIES = {
    "rclub-wcu": Entry(
        CLUB, "Club", ("beta", "alpha", "alpha1", "offset"), "club", ("occud", "gcud")
    ),
    "linucb": Entry(LINUCB, "Shared", ("beta",)),
    "linucb-ind": Entry(LINUCB, "Individual", ("beta",)),
    "cw-oful": Entry(LINUCB, "Shared", ("beta", "alpha"), "linucb"),
    "cw-oful-ind": Entry(LINUCB, "Individual", ("beta", "alpha"), "linucb-ind"),
    "club": Entry(CLUB, "Club", ("beta", "alpha1")),
    "sclub": Entry("locud.policies.sclub", "Sclub", ("beta", "alpha1")),
    "oracle": Entry(LINUCB, "GivenClusters", ("beta",), given_truth=True),
    "mixture": Entry("locud.policies.mixture.policy", "Mixture", detectors=("residual",)),
}

# What a policy becomes when it pools nobody. Its search borrows that policy's best constants.
WITHOUT_POOLING = {"rclub-wcu": "cw-oful-ind"}


def constant_names(entry: Entry) -> tuple[str, ...]:
    """Every constant that a user may set for the policy."""
    names = (*entry.searched, "bonus", "ridge") if entry.searched else ()
    return (*names, "timing", "occud_rule", "occud_factor") if "offset" in names else names
