"""answers.csv and main_claims.csv."""

import pandas as pd

from locud.analysis.answers import beyond, reproduction
from locud.analysis.answers.words import MAIN_CLAIMS, judged, named
from locud.analysis.claims.catalogue import CLAIMS
from locud.analysis.claims.verdicts import (
    BETTER,
    CONTRADICTED,
    DEPENDS,
    INCONCLUSIVE,
    REPRODUCED,
    UNINFORMATIVE,
)
from locud.analysis.folder import Tables
from locud.analysis.measures.significance import LEVEL

QUESTIONS = {
    "Can the paper's results be reproduced?": reproduction.reproduced,
    "Why do they look that way?": reproduction.why,
    "What remains when every policy is tuned alike?": reproduction.tuned_alike,
    "What happens on real preferences?": beyond.real_preferences,
    "What does our extension add?": beyond.extension,
}
IN_WORDS = {
    REPRODUCED: "yes",
    BETTER: "yes",
    CONTRADICTED: "no",
    LEVEL: "a tie",
    DEPENDS: "depends on the constants",
    INCONCLUSIVE: "undecided",
    UNINFORMATIVE: "cannot be told",
}
MEASURED, PUBLISHED = "measured", "published"


def answer_table(tables: Tables, published: list[dict[str, str]]) -> pd.DataFrame:
    """A question for which this study has no runs gets the `published` answer, if there is one."""
    rows, theirs = [], {one["question"]: one for one in published}
    for question, answer in QUESTIONS.items():
        if sentences := list(answer(tables)):
            rows.append((question, sentences[0], " ".join(sentences[1:]), MEASURED))
        elif question in theirs:
            rows.append(
                (question, theirs[question]["answer"], theirs[question]["evidence"], PUBLISHED)
            )
    return pd.DataFrame(rows, columns=["question", "answer", "evidence", "origin"])


def main_claim_table(tables: Tables) -> pd.DataFrame:
    """Each claim's two answers in words. One with nothing to judge is left out."""
    rows = [
        (
            name,
            CLAIMS[name].says,
            *(in_words(judged(tables, name, one)) for one in ("recovered", "tuned")),
        )
        for name in MAIN_CLAIMS
    ]
    columns = ["claim", "says", "recovered", "tuned"]
    return pd.DataFrame([row for row in rows if any(row[2:])], columns=columns)


def in_words(verdicts: pd.DataFrame) -> str:
    words = verdicts["verdict"].map(IN_WORDS)
    parts = [
        f"{word.capitalize()} ({named(verdicts['dataset'][words == word])})."
        for word in dict.fromkeys(IN_WORDS.values())
        if (words == word).any()
    ]
    return " ".join(parts)
