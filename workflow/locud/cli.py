"""The `locud` command: the workflow, from any folder."""

import argparse
import os
import re
import sys
from itertools import takewhile
from pathlib import Path
from typing import NoReturn

from locud import __version__
from locud.errors import LocudError, exit_on_bad_input

CONFIG_FLAGS = ("--configfile", "--configfiles")
SETTING_FLAGS = ("--config", "-C")
SPLIT_FLAGS = (*CONFIG_FLAGS, "--profile")
KEY = re.compile(r"[a-zA-Z_][\w-]*\w")


def project_root() -> Path:
    """Where the Snakefile is: in the checkout, or beside the installed package."""
    beside = Path(__file__).resolve().parents[1]
    in_checkout = beside.name == "workflow" and (beside.parent / "Snakefile").is_file()
    return beside.parent if in_checkout else beside / "locud_project"


def snakemake_arguments(quick: bool, options: list[str]) -> list[str]:
    root, words = project_root(), []
    for option in options:
        flag, _, value = option.partition("=")
        words += [flag, value] if value and flag in SPLIT_FLAGS else [option]
    if "--profile" in words[:-1]:
        at = words.index("--profile") + 1
        if not Path(words[at]).exists() and (root / words[at]).is_dir():
            words[at] = str(root / words[at])
    if quick:
        # Snakemake heeds only its last --configfile, so the user's files join that list.
        flags = [at for at, word in enumerate(words) if word in CONFIG_FLAGS]
        quick_config = str(root / "config" / "quick.yaml")
        if flags:
            words.insert(flags[-1] + 1, quick_config)
        else:
            return ["--configfile", quick_config, "--snakefile", str(root / "Snakefile"), *words]
    return ["--snakefile", str(root / "Snakefile"), *words]


def values_of(flags: tuple[str, ...], words: list[str]) -> list[str]:
    values: list[str] = []
    for at, word in enumerate(words):
        flag, _, value = word.partition("=")
        if flag in flags:
            values += [value] if value else takewhile(lambda one: one[:1] != "-", words[at + 1 :])
    return values


def check_config_file(name: str) -> None:
    """Snakemake reads it before the Snakefile, and would answer with a traceback."""
    try:
        content = Path(name).read_bytes()
    except OSError as error:
        raise LocudError(f"Cannot read the config file {name}: {error.strerror}.") from None
    if b"\0" in content:
        raise LocudError(f"The config file {name} is UTF-16, or not text. Save it as UTF-8.")
    try:
        content.decode()
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise LocudError(f"Line {line} of {name} is not UTF-8. Save it as UTF-8.") from None


def check_setting(entry: str) -> None:
    key, equals, value = entry.partition("=")
    if equals and KEY.fullmatch(key):
        return
    outer, *inner = key.split(".")
    if equals and inner and all(map(KEY.fullmatch, [outer, *inner])):
        nested = "..." if "://" in value else value  # An address may hold a secret.
        for part in reversed(inner):
            nested = f"{{{part}: {nested}}}"
        raise LocudError(f"--config takes no dotted key such as {key}. Write '{outer}={nested}'.")
    raise LocudError(
        f"--config takes KEY=VALUE, not {key.partition('://')[0]!r}. Put targets before --config."
    )


def count(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"must be a whole number of at least 0, not {text!r}")
    return int(text)


def command_line() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="locud",
        description="Reproduce 'Online Corrupted User Detection and Regret Minimization'.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"locud {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND", dest="command")
    reproduce = commands.add_parser(
        "reproduce",
        help="run the study into ./results",
        usage="locud reproduce [--quick] --cores N [SNAKEMAKE OPTION or TARGET ...]",
        description="Run the study into ./results. All other options go to Snakemake.",
        allow_abbrev=False,
    )
    reproduce.add_argument("--quick", action="store_true", help="every stage, small, in minutes")
    verify = commands.add_parser(
        "verify",
        help="check the published results against this checkout",
        description="Check the published results against this checkout.",
        allow_abbrev=False,
    )
    verify.add_argument("experiments", nargs="*", metavar="EXPERIMENT", help="by default, all")
    verify.add_argument("--sample", type=count, metavar="N", help="how many runs to replay")
    verify.add_argument("--data-dir", type=Path, metavar="DIR", help="where the rating files are")
    return parser


def run_snakemake(quick: bool, options: list[str]) -> NoReturn:
    arguments = snakemake_arguments(quick, options)
    for name in values_of(CONFIG_FLAGS, arguments):
        if not name.startswith("/dev/"):  # A pipe can be read only once.
            check_config_file(name)
    for entry in values_of(SETTING_FLAGS, arguments):
        check_setting(entry)
    os.execv(sys.executable, [sys.executable, "-Pm", "snakemake", *arguments])


def main() -> None:
    parser = command_line()
    known, others = parser.parse_known_args()
    with exit_on_bad_input():
        if known.command == "reproduce":
            run_snakemake(known.quick, others)
        if any(word.startswith("-") for word in others):
            parser.error(f"unrecognized arguments: {' '.join(others)}")
        from locud.publication.verify import verify

        experiments = [*known.experiments, *others]  # argparse leaves those after an option.
        sys.exit(0 if verify(experiments, known.sample, known.data_dir) else 1)
