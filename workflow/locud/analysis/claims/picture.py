"""Over which values of a shared alpha1 each part of the paper's picture holds."""

import math
from typing import Any

import pandas as pd

from locud.analysis.claims.catalogue import CLAIMS
from locud.analysis.claims.regret import POOLED, final_regrets
from locud.analysis.claims.verdicts import Evidence
from locud.analysis.folder import where
from locud.analysis.measures.intervals import estimate, with_ends
from locud.analysis.measures.runs import CASE
from locud.analysis.measures.significance import lead
from locud.analysis.paper import Paper
from locud.analysis.terms import METHOD, PAPER_DETECTORS

ORDER_CLAIMS = ("lowest-regret", "pooled-worst", "weights-help")
ENDS = ["clusters", "ari", "occud_first", "occud_last", "gcud_first", "gcud_last"]


def ordering_table(
    runs: pd.DataFrame, detections: pd.DataFrame, datasets: list[dict[str, Any]], paper: Paper
) -> pd.DataFrame:
    """Whether each case of `shared-alpha1` orders the seven policies as the paper does."""
    rows, kinds = [], {one["dataset"]: one["kind"] for one in datasets}
    cases = where(runs, experiment="shared-alpha1").groupby([*CASE, "protocol"], sort=False)
    for keys, part in cases:
        dataset, is_synthetic = keys[2], kinds[keys[2]] == "synthetic"
        if (regrets := final_regrets(part, dataset).dropna()).empty:
            continue
        means = regrets.mean().sort_values(kind="stable")
        best = means.drop(METHOD).index[0]
        holds = [means[METHOD] < means[best]]
        if is_synthetic:
            holds.append(means[list(POOLED)].min() > means.drop(list(POOLED)).max())
            holds.append(means["cw-oful-ind"] < means["linucb-ind"])
        given = Evidence(dataset, part, part.iloc[:0], part, paper, is_synthetic)
        verdicts = [CLAIMS[name].judge(given).verdict for name in ORDER_CLAIMS]
        comparison = lead(regrets[METHOD], regrets[best])
        ahead = estimate(comparison.by_seed, comparison.limits)
        order = ", ".join(means.index)
        last = ends(part, where(detections, **dict(zip([*CASE, "protocol"], keys, strict=True))))
        rows.append((*keys, ahead.seeds, order, best, *ahead[:3], *verdicts, all(holds), *last))
    found = [*with_ends("lead"), *(name.replace("-", "_") for name in ORDER_CLAIMS), "matches"]
    return pd.DataFrame(
        rows, columns=[*CASE, "protocol", "seeds", "order", "best_baseline", *found, *ENDS]
    )


def ends(runs: pd.DataFrame, detections: pd.DataFrame) -> list[float]:
    """RCLUB-WCU's final clusters, and each detector's first and last score AUC."""
    found = list(where(runs, policy=METHOD)[["clusters", "ari"]].mean())
    for name in PAPER_DETECTORS:
        aucs = where(detections, detector=name).groupby("round")["score_auc"].mean()
        found += list(aucs.iloc[[0, -1]]) if len(aucs) else [math.nan] * 2
    return found
