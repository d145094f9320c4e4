import atexit
import functools
import json
from types import SimpleNamespace

from locud.study.resources import memory_mb, minutes
from locud.study.stamps import analysis_stamps

FOLDER = study.folder
ENVIRONMENT = str(ROOT / "environment.yml")
PAPER = str(ROOT / "resources" / "paper.yaml")
JOB = [sys.executable, "-Pum", "locud.jobs"]


wildcard_constraints:
    dataset="[^/]+",
    name="[^.]+",


def job_rule(kind):
    """What differs between the rules that make a planned file: its paths, and how to find its job."""
    output = f"{FOLDER}/{kind}/{{dataset}}/{{name}}.npz"

    def job(wildcards):
        with exit_on_bad_input():
            return study.job(wildcards.dataset, output.format(**wildcards))

    return SimpleNamespace(
        output=output,
        log=f"{FOLDER}/logs/{kind}/{{dataset}}/{{name}}.log",
        # The file's name holds its inputs' digests, so their times do not matter.
        inputs=lambda wildcards: [ancient(path) for path in job(wildcards).inputs.values()],
        order=lambda wildcards: job(wildcards).order(),
        memory=lambda wildcards, attempt: memory_mb(job(wildcards), attempt),
        minutes=lambda wildcards, attempt: minutes(job(wildcards), attempt),
    )


def await_download(dataset):
    """Snakemake calls an input function again once the checkpoint that it asked for has run."""
    checkpoints.download.get(dataset=dataset, attempt=study.attempt)
    return []


@functools.cache
def settled():
    """The manifest and the stamps. Which data sets are missing is known only after the downloads."""
    for dataset in study.downloads:
        await_download(dataset)
    manifest = study.manifest()
    return SimpleNamespace(manifest=manifest, stamps=analysis_stamps(FOLDER, manifest, Path(PAPER)))


def stamp_of(step):
    return lambda wildcards: settled().stamps[step]


def runs_at_hand(wildcards):
    # Not in `onsuccess`, which stays silent when there is nothing to do.
    atexit.unregister(say_what_is_missing)
    atexit.register(say_what_is_missing)
    return study.runs(study.requested)


def final_outputs(wildcards):
    return [*settled().stamps.values(), *rules.report.output, *rules.figures.output]


def say_what_is_missing():
    for dataset, reason in study.missing().items():
        print(f"Missing data set {dataset}: {reason}", file=sys.stderr)


# Separate functions, so that one download holds up neither the others nor the runs.
EVERYTHING = [
    runs_at_hand,
    *[lambda wildcards, dataset=dataset: await_download(dataset) for dataset in study.downloads],
    final_outputs,
]

if workflow.is_main_process:
    with exit_on_bad_input():
        study.require_data()
