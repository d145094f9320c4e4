"""The config's flags on a command line. Snakemake heeds only the last of each kind."""

import re
from itertools import takewhile
from typing import NamedTuple

from locud.errors import LocudError

FILES, SETTINGS = "--configfile", "--config"
SPELLINGS = {
    FILES: re.compile(r"--configf(?:i|il|ile|iles)?(?:=(.*))?", re.DOTALL),
    # -C may follow short flags that take no value, as in -nC.
    SETTINGS: re.compile(r"--config(?:=(.*))?|-[npfFkt]*C=?(.+)?", re.DOTALL),
}


class Use(NamedTuple):
    at: int
    values: list[str]
    is_attached: bool  # As in --config=seeds=0, which takes no further words.


def end_of_options(words: list[str]) -> int:
    return words.index("--") if "--" in words else len(words)


def uses_of(flag: str, words: list[str]) -> list[Use]:
    uses = []
    for at, word in enumerate(words[: end_of_options(words)]):
        if found := SPELLINGS[flag].fullmatch(word):
            attached = [value for value in found.groups() if value is not None]
            following = takewhile(lambda later: not later.startswith("-"), words[at + 1 :])
            uses.append(Use(at, attached or list(following), bool(attached)))
    return uses


def values_of(flag: str, words: list[str]) -> list[str]:
    return [value for use in uses_of(flag, words) for value in use.values]


def gathered(flag: str, words: list[str], first: list[str]) -> list[str]:
    """The words, with a last use of the flag that has `first` and the values of all its uses."""
    uses, values = uses_of(flag, words), [*first, *values_of(flag, words)]
    if not uses:
        return [flag, *first, *words] if first else words
    at, last, is_attached = uses[-1]
    if values == last:
        return words
    if not is_attached:
        return [*words[: at + 1], *values, *words[at + 1 + len(last) :]]
    if words[at].startswith("--") and all(word[:1] == "-" for word in words[at + 1 : at + 2]):
        return [*words[:at], flag, *values, *words[at + 1 :]]
    end = end_of_options(words)  # Here it cannot take a target for one of its values.
    return [*words[:end], flag, *values, *words[end:]]


def refuse_dropped(words: list[str]) -> None:
    for flag, example in ((FILES, "a.yaml b.yaml"), (SETTINGS, "seeds=0 datasets=amazon")):
        uses = uses_of(flag, words)
        if uses and not set(values_of(flag, words)) <= set(uses[-1].values):
            raise LocudError(
                f"{flag} is given {len(uses)} times, and Snakemake would heed only the last. "
                f"Give it once, as in `{flag} {example}`."
            )
