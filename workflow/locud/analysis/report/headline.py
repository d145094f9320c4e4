"""The few plain lines that the terminal prints at the end of a study."""

import re
from textwrap import TextWrapper

import pandas as pd
from tabulate import tabulate

from locud.analysis.answers.tables import ORIGIN_NOTES, PUBLISHED
from locud.analysis.folder import Tables, distinct, of_main, where
from locud.analysis.report.views import shown
from locud.analysis.terms import BUILT_IN_DETECTORS, PROTOCOLS, detector_label, label

WRAPPER = TextWrapper(100, "   ", "   ", break_on_hyphens=False)


def headline(tables: Tables) -> str:
    """The five answers. A study of the user's own code, or one that answers none, has figures."""
    ranking, detectors = of_main(tables["ranking"]), set(tables["auc"]["detector"])
    lines = list(where(tables["notes"], topic=["scale", "world", "seeds", "adopted"])["note"])
    if (ranking["role"] == "own").any():
        lines += own_ranking(ranking) + detection(tables)
    elif detectors - set(BUILT_IN_DETECTORS) or (tables["answers"]["origin"] == PUBLISHED).all():
        lines += leads(tables) + detection(tables)
    else:
        lines += answers(tables)
    return "".join(f"{line}\n" for line in lines or ["The report has this study's results."])


def answers(tables: Tables) -> list[str]:
    lines = []
    for number, row in enumerate(tables["answers"].itertuples(), 1):
        source = f" ({note})" if (note := ORIGIN_NOTES[row.origin]) else ""
        text = re.sub("[`*]", "", f"{row.answer} {row.evidence}")
        lines += [f"{number}. {row.question}{source}", *WRAPPER.wrap(text)]
    return lines


def fairest(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows of the last protocol that has any: `tuned`, if it ran."""
    present = [name for name in PROTOCOLS if name in set(rows["protocol"])]
    return where(rows, protocol=present[-1]) if present else rows


def own_ranking(ranking: pd.DataFrame) -> list[str]:
    lines, own = [], where(ranking, reference="own")
    for (dataset, protocol), rows in fairest(own).groupby(["dataset", "protocol"], sort=False):
        mine = rows["against"].iloc[0]
        cells = [
            (
                "" if pd.isna(row["rank"]) else f"{row['rank']:.0f}",
                row["policy"] if row["role"] == "own" else label(row["policy"]),
                f"{row['regret']:,.0f}",
                shown(row, "difference", "+,.0f") if row["outcome"] else "",
                row["outcome"],
            )
            for row in where(rows, against=mine).to_dict("records")
        ]
        header = ("", "policy", "regret", f"minus {mine}'s [95% interval]", "")
        aligned = ("right", "left", "right", "right", "left")
        table = tabulate(cells, header, "plain", disable_numparse=True, colalign=aligned)
        lines += [f"Ranking on {dataset} ({protocol}):", *table.splitlines()]
    return lines


def leads(tables: Tables) -> list[str]:
    lines, rows = [], fairest(tables["differences"])
    for row in rows.loc[rows.groupby("dataset", sort=False)["lead"].idxmin()].to_dict("records"):
        place = {key: row[key] for key in ("dataset", "protocol")}
        verdict = where(tables["claims"], claim="lowest-regret", **place)["verdict"].iloc[0]
        lines.append(
            f"{row['dataset']} ({row['protocol']}): RCLUB-WCU's lead over the best baseline, "
            f"{label(row['policy'])}, is {shown(row, 'lead', '+.1%')}. Lowest regret: {verdict}."
        )
    return lines


def detection(tables: Tables) -> list[str]:
    auc = where(tables["auc"], kind="score").dropna(subset="auc")
    is_shown = auc.index.isin(fairest(auc).index) | ~auc["protocol"].isin(list(PROTOCOLS))
    last = auc[is_shown].drop_duplicates(["dataset", "policy", "detector"], keep="last")
    return [
        f"{dataset}: final score AUCs are "
        + ", ".join(
            f"{detector_label(row.detector, row.policy)} {row.auc:.2f}"
            for row in where(last, dataset=dataset).itertuples()
        )
        + "."
        for dataset in distinct(last["dataset"])
    ]
