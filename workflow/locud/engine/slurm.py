"""Make version 2.8 of Snakemake's Slurm executor plugin work at any site.

- It waits for ever for a cancelled job, as `sacct` prints `CANCELLED by 0`.
- It asks `sacct` even where there is no accounting, and then waits for ever too.
- It refuses to start where job arrays are forbidden, although it is asked for none.
- Its arrays mix up their tasks' states, outputs and limits. Bundles take their place.
"""

import subprocess
from typing import Any


def mend_slurm_executor() -> None:
    import snakemake_executor_plugin_slurm as plugin

    set_up, query = plugin.Executor.__post_init__, plugin.query_job_status

    def set_up_for_this_site(executor: Any, *arguments: Any, **options: Any) -> None:
        settings = executor.workflow.executor_settings
        settings.array_jobs = None
        if not has_accounting():
            settings.status_command = "squeue"
        set_up(executor, *arguments, **options)

    async def query_bare_states(command: str, logger: Any) -> tuple[Any, Any]:
        states, seconds = await query(command, logger)
        return states and {job: state.partition(" ")[0] for job, state in states.items()}, seconds

    plugin.Executor.__post_init__ = set_up_for_this_site
    plugin.query_job_status = query_bare_states
    plugin.get_max_array_size = lambda: 1000


def has_accounting() -> bool:
    try:
        question = ["sacct", "--noheader", "--allocations", "--starttime", "now"]
        return subprocess.run(question, capture_output=True, timeout=60).returncode == 0
    except (OSError, subprocess.TimeoutExpired):
        return False
