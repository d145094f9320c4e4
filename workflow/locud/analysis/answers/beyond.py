"""The two answers that go beyond the paper: real preferences, and our extension."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from locud.analysis.answers.words import final_aucs, less_or_more, on, spanned
from locud.analysis.folder import Tables, distinct, where
from locud.analysis.measures.runs import CASE
from locud.analysis.terms import METHOD, PAPER_POLICIES, RIVALS, label, listed

TABLE = "table-ucb"
CLEAR_GAIN = 0.95  # Of the best rival's regret
WORLDS: dict[str, dict[str, Any]] = {
    "in the paper's own setting": {"experiment": "main"},
    "on real preferences": {"experiment": "real-preferences"},
    "where every user has a linear taste of its own": {"experiment": "own-preferences"},
    "where the reward is a click that seldom comes": {"case": "feedback=clicks, click_rate=0.1"},
    "where no user is shown the same item twice": {"experiment": "real-stars"},
    "on Amazon with a noise of 0.5": {"case": "noise=0.5", "dataset": "amazon"},
}
RIVAL_IS = {"hier-ts": "a Bayesian learner whose users share a prior"}


def real_preferences(tables: Tables) -> Iterator[str]:
    place = {"experiment": "real-preferences", "case": "attack=flip"}
    rows = where(tables["experiments"], **place)
    regrets = rows.pivot(index="dataset", columns="policy", values="regret")
    if rows.empty or not {TABLE, *PAPER_POLICIES} <= set(regrets):
        return
    leads = table_leads(rows)
    better = "better" if (leads > 0).all() else "no better"
    yield f"A plain table does {better} than the paper's policies."
    yield (
        "The paper simulates its rewards from linear preferences. Here a user's expected reward is "
        f"the rating that the user really gave {on(regrets.index)}, and users meet the same "
        "items many times."
    )
    yield (
        f"`{TABLE}` ignores the item vectors, and keeps each user's mean reward per item. It has "
        f"{less_or_more(leads)} regret than the best of the paper's seven policies."
    )
    once = table_leads(where(tables["experiments"], experiment="real-stars"))
    if (leads > 0).all() and len(once) and (once < 0).all():
        yield "It loses that lead in a short run where no user is shown the same item twice."
    yield (
        f"RCLUB-WCU has {less_or_more(1 - regrets[METHOD] / regrets['linucb-ind'])} regret than "
        "LinUCB-Ind, which has no clusters and no weights."
    )
    detection = where(tables["detection"], policy=METHOD, **place)
    if len(aucs := final_aucs(detection, "occud")):
        plain = final_aucs(detection, "mean-reward")
        beside = f", and ranking users by their mean reward gives {spanned(plain, '.2f')}"
        yield f"OCCUD's AUC is {spanned(aucs, '.2f')}{beside if len(plain) else ''}."


def table_leads(results: pd.DataFrame) -> pd.Series:
    """Over the best of the paper's policies that ran, by case and data set."""
    table, others = (
        where(results, policy=names).groupby(["case", "dataset"])["regret"].min()
        for names in ([TABLE], list(PAPER_POLICIES))
    )
    return (1 - table / others).dropna()


def extension(tables: Tables) -> Iterator[str]:
    by_regret = tables["extension"].sort_values("rival_regret", kind="stable")
    best = by_regret.drop_duplicates(CASE).dropna(subset="ratio")
    found = {words: rows for words, place in WORLDS.items() if len(rows := where(best, **place))}
    gains = [
        words
        for words, rows in found.items()
        if (rows["outcome"] == "wins").all() and rows["ratio"].max() <= CLEAR_GAIN
    ]
    if not found:
        return
    yield f"Less regret {listed(gains)}." if gains else "No clear gain in this study."
    yield (
        "Our policy `mixture` fits a mixture model to the users' tastes, discounts rewards that "
        "look like lies, and learns what the item vectors miss. It has nothing to tune, and we "
        "compare it with the best tuned rival."
    )
    for words in gains:
        rows = found[words]
        yield (
            f"It has {less_or_more(1 - rows['ratio'])} regret {words}, with "
            f"{users(tables, rows)} users; the best rival there is {rivals(rows)}."
        )
    others = {words: rows for words, rows in found.items() if words not in gains}
    small = [words for words, rows in others.items() if rows["ratio"].min() > CLEAR_GAIN]
    for words in (one for one in others if one not in small):
        yield f"It has {less_or_more(1 - others[words]['ratio'])} regret {words}: no clear gain."
    if small:
        rows = pd.concat([others[words] for words in small])
        yield (
            f"It gains little or nothing {', or '.join(small)}. There it has "
            f"{less_or_more(1 - rows['ratio'])} regret, with {users(tables, rows)} users."
        )


def users(tables: Tables, rows: pd.DataFrame) -> str:
    return spanned(tables["runs"].merge(rows[CASE])["users"], ",.0f")


def rivals(rows: pd.DataFrame) -> str:
    names = [
        f"`{name}`" + (f", {RIVAL_IS[name]}" if name in RIVAL_IS else "")
        if name in RIVALS
        else label(name)
        for name in distinct(rows["rival"])
    ]
    return listed(names)
