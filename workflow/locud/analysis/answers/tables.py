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
MEASURED, IN_PART, PUBLISHED = "measured", "measured in part", "published"
ORIGIN_NOTES = {
    MEASURED: "",
    IN_PART: "This is the published answer. The part that was run here agrees with it.",
    PUBLISHED: "Not run here; this is the published answer.",
}


def answer_table(tables: Tables, published: list[dict[str, str]]) -> pd.DataFrame:
    """The `published` answer stands in if this study gives none, or only a part of the same one."""
    rows, theirs = [], {one["question"]: one for one in published}
    for question, answer in QUESTIONS.items():
        sentences, whole = list(answer(tables)), theirs.get(question)
        if whole and (not sentences or is_part_of(sentences, whole)):
            origin = IN_PART if sentences else PUBLISHED
            rows.append((question, whole["answer"], whole["evidence"], origin))
        elif sentences:
            rows.append((question, sentences[0], " ".join(sentences[1:]), MEASURED))
    return pd.DataFrame(rows, columns=["question", "answer", "evidence", "origin"])


def is_part_of(sentences: list[str], whole: dict[str, str]) -> bool:
    """Without the extras, an answer lacks the very sentences that qualify it."""
    answer, *evidence = sentences
    return (
        0 < len(" ".join(evidence)) < len(whole["evidence"])
        and whole["answer"].startswith(answer.removesuffix("."))
        and all(sentence in whole["evidence"] for sentence in evidence)
    )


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
