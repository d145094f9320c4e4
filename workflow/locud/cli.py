"""The `locud` command: the workflow, from any folder."""

import argparse
import os
import sys
from pathlib import Path

from locud import __version__

CONFIG_FLAGS = ("--configfile", "--configfiles")


def project_root() -> Path:
    """Where the Snakefile is: in the checkout, or beside the installed package."""
    beside = Path(__file__).resolve().parents[1]
    in_checkout = beside.name == "workflow" and (beside.parent / "Snakefile").is_file()
    return beside.parent if in_checkout else beside / "locud_project"


def snakemake_arguments(quick: bool, options: list[str]) -> list[str]:
    root, words = project_root(), []
    for option in options:
        flag, _, value = option.partition("=")
        words += [flag, value] if value and flag in (*CONFIG_FLAGS, "--profile") else [option]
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


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="locud",
        description="Reproduce 'Online Corrupted User Detection and Regret Minimization'.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"locud {__version__}")
    reproduce = parser.add_subparsers(required=True, metavar="COMMAND").add_parser(
        "reproduce",
        help="run the study into ./results",
        usage="locud reproduce [--quick] --cores N [SNAKEMAKE OPTION or TARGET ...]",
        description="Run the study into ./results. All other options go to Snakemake.",
        allow_abbrev=False,
    )
    reproduce.add_argument("--quick", action="store_true", help="every stage, small, in minutes")
    known, options = parser.parse_known_args()
    arguments = snakemake_arguments(known.quick, options)
    os.execv(sys.executable, [sys.executable, "-Pm", "snakemake", *arguments])
