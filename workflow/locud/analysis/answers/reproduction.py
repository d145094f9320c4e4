"""The three answers about the paper's own world. A sentence stands only if its rows bear it out."""

from collections.abc import Iterator

from locud.analysis.answers.words import (
    MAIN_CLAIMS,
    best_baselines,
    final_aucs,
    judged,
    less_or_more,
    main_detection,
    named,
    on,
    spanned,
)
from locud.analysis.claims.verdicts import CONTRADICTED, REPRODUCED, end_alone
from locud.analysis.folder import Tables, distinct, last_checkpoint, of_main, where
from locud.analysis.measures.significance import MARGIN
from locud.analysis.terms import METHOD, label

CHANCE = 0.5
FOUND = 0.8  # An adjusted Rand index from which the clusters count as found
SAME_SEARCH = "Here every policy gets the same search for its constants of least regret."
RESTRICTIONS = {
    "merges=False": "if SCLUB never merges clusters, as in the authors' code",
    "ridge=1": "if every policy has the usual lambda = 1",
}


def reproduced(tables: Tables) -> Iterator[str]:
    if (leads := best_baselines(tables, "recovered")).empty:
        return
    beats = judged(tables, "occud-beats-gcud", "recovered")
    holds = [verdict == REPRODUCED for verdict in [*leads["verdict"], *beats["verdict"]]]
    yield "Yes, in the main." if all(holds) else "In part." if any(holds) else "Not in this study."
    yield (
        "The paper does not say which constants its algorithms ran with, so we took those in the "
        "authors' code. We changed one, the three clustering policies' deletion constant alpha1, "
        "from 1 to 0.25, because no other value that we tried gives the paper's overall picture. "
        "We call these the *recovered* constants. They show that the paper's results are possible, "
        "but are no independent confirmation."
    )
    for is_lowest, rows in leads.groupby(leads["verdict"] == REPRODUCED, sort=False):
        yield (
            f"With them, RCLUB-WCU has {less_or_more(rows['lead'])} regret than the best baseline "
            f"{on(rows['dataset'])}{'' if is_lowest else ', and is not shown to be the best'}."
        )
    detection = main_detection(tables, "recovered")
    occud, gcud = final_aucs(detection, "occud"), final_aucs(detection, "gcud")
    if len(occud):
        ends = [spanned(aucs, ".2f") for aucs in (occud, gcud)]
        yield f"OCCUD ends with an AUC of {ends[0]}, and GCUD with {ends[1]}."
        if not last_checkpoint(where(detection, detector="occud"))["flagged"].any():
            yield "That is for ranking the users: the threshold in the authors' code flags nobody."
    paper = where(tables["table1"], origin="paper", detector="occud")["fifth_5"]
    if len(paper) and (judged(tables, "auc-table", "recovered")["verdict"] != REPRODUCED).all():
        yield f"We do not get Table 1's values: there, OCCUD ends at {spanned(paper, '.3f')}."
    yield from failures(tables)
    unchanged = set(best_baselines(tables, "released")["verdict"])
    if unchanged and REPRODUCED not in unchanged:
        yield "With the authors' own alpha1 = 1, RCLUB-WCU is not shown to lead on any data set."


def failures(tables: Tables) -> Iterator[str]:
    verdicts = [set(judged(tables, claim, "recovered")["verdict"]) for claim in MAIN_CLAIMS]
    if failed := sum(CONTRADICTED in some for some in verdicts):
        yield (
            f"Of the paper's {sum(map(bool, verdicts))} main claims that we test, {failed} "
            f"{'fails' if failed == 1 else 'fail'} even with the recovered constants."
        )


def why(tables: Tables) -> Iterator[str]:
    runs = where(of_main(tables["runs"]), protocol="recovered", policy=METHOD)
    if runs.empty:
        return
    if not end_alone(runs):
        found = where(tables["regret"], protocol="recovered", policy=METHOD)
        yield (
            f"Here RCLUB-WCU ends with {spanned(found['clusters'], ',.0f')} clusters, whose "
            f"adjusted Rand index is {spanned(found['ari'], 'z.2f')}; the true ones would have 1."
        )
        return
    yield "Not because the clusters are found."
    yield (
        "Nearly every user ends in a cluster of one, so GCUD has nobody to compare a user with, "
        "and is at chance."
    )
    yield from exploration(tables)
    unweighted = {"experiment": "recovered-parts", "case": "variant=no-weights"}
    if len(aucs := final_aucs(where(tables["detection"], **unweighted), "occud")):
        yield (
            "In a cluster of one, OCCUD compares a user's estimate with and without the robust "
            "weights, and early lies make the two differ. "
            f"With the weights off, its AUC is {spanned(aucs, '.2f')}."
        )
    swept = where(tables["cases"], experiment="shared-alpha1", setting="alpha1")[["case", "value"]]
    found = tables["ordering"].query("ari > @FOUND").dropna(subset="occud_last").merge(swept)
    if len(found):
        values = " or ".join(distinct(found["value"]))
        yield (
            f"With an alpha1 of {values}, RCLUB-WCU does find the clusters {on(found['dataset'])}, "
            f"and still has {less_or_more(found['lead'])} regret than the best baseline."
        )
        if found["occud_last"].max() < CHANCE:
            yield (
                f"But OCCUD's AUC then falls to {spanned(found['occud_last'], '.2f')}, because "
                "only the honest users still have a cluster to differ from."
            )


def exploration(tables: Tables) -> Iterator[str]:
    parts = where(tables["experiments"], experiment="recovered-parts").set_index("dataset")
    whole, alone = (
        where(parts, case=f"variant={name}")["regret"]
        for name in ("whole", "linucb-ind-with-its-beta")
    )
    if len(leads := (1 - alone / whole).dropna()) and leads.min() > -MARGIN:
        yield (
            "RCLUB-WCU leads because the authors' code makes the baselines explore far more. With "
            f"the same exploration weight beta, plain LinUCB-Ind has {less_or_more(leads)} regret "
            "than RCLUB-WCU."
        )


def tuned_alike(tables: Tables) -> Iterator[str]:
    if (leads := best_baselines(tables, "tuned")).empty:
        return
    is_best = leads["verdict"] == REPRODUCED
    if is_best.any():
        yield f"RCLUB-WCU is still the best {on(leads['dataset'][is_best])}."
        yield SAME_SEARCH
        yield f"RCLUB-WCU has {less_or_more(leads['lead'][is_best])} regret than the best baseline."
    else:
        yield "RCLUB-WCU is not shown to be the best on any data set."
        yield SAME_SEARCH
    for row in where(leads, verdict=CONTRADICTED).itertuples():
        rows = where(tables["differences"], protocol="tuned", dataset=row.dataset)
        yield (
            f"RCLUB-WCU beats {len(where(rows, outcome='behind'))} of the {len(rows)} baselines "
            f"{on([row.dataset])}, but has {-row.lead:.0%} more regret than {label(row.policy)}."
        )
        yield from restricted(tables, row.dataset)
    if len(close := leads[~leads["verdict"].isin([REPRODUCED, CONTRADICTED])]):
        yield (
            f"On {named(close['dataset'])}, RCLUB-WCU has {less_or_more(close['lead'])} regret "
            "than the best baseline, which is too close to call."
        )
    if len(aucs := final_aucs(main_detection(tables, "tuned"), "occud")):
        yield (
            f"With these constants, which were not tuned for detection, OCCUD's AUC is "
            f"{spanned(aucs, '.2f')} {on(aucs.index)}; {CHANCE} is chance."
        )


def restricted(tables: Tables, dataset: str) -> Iterator[str]:
    rows = where(tables["conditions"], experiment="conditions", dataset=dataset)
    rows = where(rows, case=list(RESTRICTIONS)).sort_values("lead").drop_duplicates("case")
    if len(won := where(rows, outcome="behind")):
        cases = [words for case, words in RESTRICTIONS.items() if case in set(won["case"])]
        yield (
            f"RCLUB-WCU does come first there, by {spanned(won['lead'], '.0%')}, "
            f"{', or '.join(cases)}."
        )
