"""Make job arrays safe in version 2.8 of Snakemake's Slurm executor plugin.

It has three faults with arrays:
- It drops a batch that is smaller than the number of ready jobs, and then waits for it for ever
  (snakemake-executor-plugin-slurm#473).
- Every task of an array clears and then checks the first task's output, not its own (#447).
- It gives every task the first one's memory and time.
"""

import os
from collections import defaultdict
from typing import Any


def mend_job_arrays(executor_settings: Any) -> None:
    if getattr(executor_settings, "array_jobs", None):
        submit_like_jobs_at_once()
    elif commands := getattr(executor_settings, "array_execs", None):
        become_own_task(commands)


def submit_like_jobs_at_once() -> None:
    import snakemake_executor_plugin_slurm as plugin

    run_jobs = plugin.Executor.run_jobs

    def run_like_jobs(executor: Any, jobs: list[Any]) -> None:
        batches = defaultdict(list)
        for job in jobs:
            batches[job.resources.get("mem_mb"), job.resources.get("runtime")].append(job)
        for batch in batches.values():
            run_jobs(executor, batch)

    plugin.pending_jobs_for_rule = lambda dag, rule_name: 0
    plugin.Executor.run_jobs = run_like_jobs


def become_own_task(commands: str) -> None:
    """Replace this process, which was started for the array's first job, by its own job's."""
    import snakemake_executor_plugin_slurm_jobstep as plugin

    task = int(os.environ["SLURM_ARRAY_TASK_ID"])
    if not plugin._is_first_array_task(task):
        os.execv("/bin/sh", ["sh", "-c", plugin._decompress_array_task_call(commands, task)])
