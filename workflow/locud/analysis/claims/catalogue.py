"""The paper's claims that the study judges, and the statements that it cannot."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from locud.analysis.claims.detection import auc_rises, auc_table, corrupted_shares, occud_beats_gcud
from locud.analysis.claims.regret import (
    amazon_smallest_lead,
    lowest_regret,
    pooled_worst,
    sublinear,
    weights_help,
)
from locud.analysis.claims.sweeps import CLUSTERS, CORRUPTION
from locud.analysis.claims.theory import clusters_recovered, no_false_flags
from locud.analysis.claims.verdicts import Evidence, Finding
from locud.analysis.terms import AUC_KINDS


class Claim(NamedTuple):
    judge: Callable[..., Finding]
    says: str
    test: str
    # It gets a verdict for each of these, which its function takes as a second argument.
    variants: Callable[[Evidence], list[str]] | None = None
    is_count: bool = False  # Of the data, so that no run or protocol changes it.


def auc_kinds(given: Evidence) -> list[str]:
    return list(AUC_KINDS)


def label_rules(given: Evidence) -> list[str]:
    return list(given.label_shares) or [""]


SWEEP_TEST = (
    "From the least {0} to the greatest, the regret of RCLUB-WCU, CLUB and SCLUB must grow, "
    "and RCLUB-WCU's by less than each of the others'."
)
TABLE_TEST = "The interval of each of its five values must lie within 0.05 of the reported one."
LOWEST_TEST = "At every {0}, RCLUB-WCU's final regret against CLUB's and SCLUB's."
CLAIMS = {
    "lowest-regret": Claim(
        lowest_regret,
        "RCLUB-WCU has less regret than all six baselines",
        "Its final regret against each baseline's. A lead is a share of the other's regret.",
    ),
    "sublinear": Claim(
        sublinear,
        "Its regret is sublinear",
        "On synthetic data, the log-log slope from T/2 to T must be below 0.9.",
    ),
    "pooled-worst": Claim(
        pooled_worst,
        "LinUCB and CW-OFUL do worst",
        "On synthetic data, the final regret of each against the other five policies'.",
    ),
    "weights-help": Claim(
        weights_help,
        "Robust weights help: CW-OFUL-Ind beats LinUCB-Ind",
        "Final regret, on synthetic data.",
    ),
    "amazon-smallest-lead": Claim(
        amazon_smallest_lead,
        "RCLUB-WCU's lead is smallest on Amazon",
        "Its relative lead over the best baseline on each other data set, against that on Amazon. "
        "It applies only if there is a lead on each of those.",
    ),
    "occud-beats-gcud": Claim(
        occud_beats_gcud, "OCCUD beats GCUD", "The difference in final AUC.", auc_kinds
    ),
    "auc-rises": Claim(
        auc_rises,
        "OCCUD improves with time",
        "Its AUC at Table 1's last checkpoint against that at the first.",
        auc_kinds,
    ),
    "auc-table": Claim(
        partial(auc_table, "occud"),
        "OCCUD's AUCs are those of Table 1",
        f"{TABLE_TEST} If it is above that, and nowhere below, it is better than reported.",
        auc_kinds,
    ),
    "auc-table-gcud": Claim(
        partial(auc_table, "gcud"), "GCUD's AUCs are those of Table 1", TABLE_TEST, auc_kinds
    ),
    "corruption-sweep-lowest": Claim(
        CORRUPTION.stays_lowest,
        "RCLUB-WCU beats CLUB and SCLUB at every corruption level",
        LOWEST_TEST.format("attack length k"),
    ),
    "corruption-sweep": Claim(
        CORRUPTION.grows_least,
        "More corruption raises the regret of all three, and RCLUB-WCU's least",
        SWEEP_TEST.format("attack length k"),
    ),
    "cluster-sweep-lowest": Claim(
        CLUSTERS.stays_lowest,
        "RCLUB-WCU beats CLUB and SCLUB at every number of clusters",
        LOWEST_TEST.format("cluster count m"),
    ),
    "cluster-sweep": Claim(
        CLUSTERS.grows_least,
        "More clusters raise the regret of all three, and RCLUB-WCU's least",
        SWEEP_TEST.format("cluster count m"),
    ),
    "clusters-recovered": Claim(
        clusters_recovered,
        "Lemma 1: the clusters are right after T0",
        "If T reaches T0, the final adjusted Rand index must be 1. Otherwise it is only shown.",
    ),
    "no-false-flags": Claim(
        no_false_flags,
        "Theorem 5: a flagged user is corrupted",
        "If T reaches T0 and the threshold is Algorithm 2's own, the final precision must be 1. "
        "Otherwise it is only shown.",
    ),
    "corrupted-shares": Claim(
        corrupted_shares,
        "3.5% of Amazon's users and 30.9% of Yelp's are corrupted",
        "The share must be within a tenth of the reported one. Each label rule that has no quota "
        "gets a verdict. Seeds and protocols play no part.",
        label_rules,
        is_count=True,
    ),
}
OUT_OF_SCOPE = {
    "Lemma 2, the confidence bound": "It holds after T0, for the paper's beta; we do not measure "
    "how often it is broken.",
    "Theorem 3, the upper bound on regret": "It gives an order of growth with no constants, so no "
    "finite run can break it. The same holds for its forms with C unknown, C = 0 or one user.",
    "Theorem 4, the lower bound, and near-optimality": "They are about the hardest instance and "
    "every algorithm, which no set of runs covers.",
    "OCCUD's AUC is like that of offline fraud detectors": "We run none of those. The experiment "
    "real-labels scores OCCUD on Yelp's own log, beside one-line baselines.",
}
