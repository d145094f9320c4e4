"""Snakemake's flags that would mislead here. Each is refused in a line that says what to do.

Snakemake sees receipts, not the files behind them, and cannot know what a file's name says. It has
no hook for this, so its own methods are wrapped.
"""

import os
import sys
from pathlib import Path
from typing import Any, NoReturn

from locud.engine.bundles import BUNDLED

DRY_RUN = "Use --dry-run, which lists every file that is missing or stale."


def refuse(reason: str) -> NoReturn:
    sys.exit(f"Error: {reason}")


def guard_flags(workflow: Any, folder: str) -> None:
    prepare, delete = workflow._prepare_dag, workflow.delete_output

    def checked_prepare(*arguments: Any, **options: Any) -> None:
        if workflow.touch:
            refuse(
                "--touch cannot make a result current, as its name says what made it. Run again "
                "without it: only what a change has touched is made."
            )
        settings = workflow.dag_settings
        forced = {*settings.forcerun, *(settings.targets if settings.forcetargets else ())}
        for target in {*settings.targets, *forced}:
            is_due = target in forced or settings.forceall or not Path(target).exists()
            if is_bundled_file(str(target), folder) and is_due:
                refuse(
                    f"{target} is made with others, and is no target. Delete it if it exists, and "
                    "ask for its experiment."
                )
        prepare(*arguments, **options)

    def checked_delete(only_temp: bool = False, **options: Any) -> None:
        if not only_temp:
            refuse(
                f"--delete-all-output would leave every run. Delete the folder {folder} instead."
            )
        delete(only_temp, **options)

    workflow._prepare_dag, workflow.delete_output = checked_prepare, checked_delete
    workflow.summary = lambda **_: refuse(f"--summary would show receipts, not runs. {DRY_RUN}")
    workflow.list_changes = lambda **_: refuse(
        f"--list-changes cannot see changes, which are in the files' names. {DRY_RUN}"
    )


def is_bundled_file(target: str, folder: str) -> bool:
    path = Path(os.path.relpath(target))
    return any(path.is_relative_to(Path(folder, kind)) for kind in BUNDLED.values())
