"""Which of one data set's planned files exist, and so what Snakemake must be asked for."""

import json
from collections.abc import Iterable
from pathlib import Path

from locud.engine.bundles import Bundle
from locud.storage.files import existing, sha256
from locud.study.job import Job
from locud.study.plan import Plan


class Inventory:
    """It looks at the disk once, so that its answers stay the same while jobs finish."""

    def __init__(self, plan: Plan, bundles: Iterable[Bundle], forced: set[str]) -> None:
        """`forced` has the outputs, and the folders such as `runs`, to be made again."""
        self.plan, self.bundles = plan, {bundle.receipt: bundle for bundle in bundles}
        self.receipts = {
            job.path: bundle.receipt for bundle in self.bundles.values() for job in bundle.jobs
        }
        self.again: set[str] = set()
        for path, job in plan.jobs.items():  # Inputs come first, and force what is made of them.
            is_forced = forced & {job.kind, path, self.receipts.get(path)}
            if is_forced or not self.again.isdisjoint(job.inputs.values()):
                self.again.add(path)
        self.due = plan.jobs.keys() - (existing(plan.jobs) - self.again)
        self.fulfilled = {
            receipt
            for receipt in existing(self.bundles)
            if self.due.isdisjoint(job.path for job in self.bundles[receipt].jobs)
        }

    def knows(self, output: str) -> bool:
        return output in self.plan.jobs or output in self.bundles

    def jobs(self, output: str) -> list[Job]:
        """Those behind a rule's output, which is a planned file or a receipt."""
        return self.bundles[output].jobs if output in self.bundles else [self.plan.jobs[output]]

    def due_jobs(self, output: str) -> list[Job]:
        return [job for job in self.jobs(output) if job.path in self.due]

    def discard_forced(self, output: str) -> None:
        """Only once, so that a cluster's second attempt keeps what the first has made."""
        for path in self.again.intersection(job.path for job in self.jobs(output)):
            Path(f"{path}.journal").unlink(missing_ok=True)
            Path(path).unlink(missing_ok=True)
            self.again.remove(path)

    def source(self, path: str) -> str:
        """What stands for the file in the DAG: its receipt, unless that waits only for others."""
        receipt = self.receipts.get(path)
        return receipt if receipt and (path in self.due or receipt in self.fulfilled) else path

    def inputs(self, output: str) -> list[str]:
        """A file that exists is current, so it does not ask for an input that has gone.

        A rating file is left out: its content is in the name, and Snakemake would read `{x}` or
        `<x>` in its path as a placeholder.
        """
        paths = {
            path
            for job in self.jobs(output)
            for path in job.inputs.values()
            if path in self.plan.jobs and (job.path in self.due or path not in self.due)
        }
        return sorted(set(map(self.source, paths)))

    def is_outstanding(self, source: str) -> bool:
        return source in self.bundles and source not in self.fulfilled

    def altered(self, receipt: str) -> list[str]:
        """The files of a fulfilled bundle that are no longer as it made them."""
        return altered_files(self.bundles[receipt]) if receipt in self.fulfilled else []


def altered_files(bundle: Bundle) -> list[str]:
    receipt, paths = Path(bundle.receipt), [job.path for job in bundle.jobs]
    try:
        made, hashes = receipt.stat().st_mtime, json.loads(receipt.read_bytes())["files"]
        newer = [path for path in paths if Path(path).stat().st_mtime > made]
        return [path for path in newer if sha256(Path(path)) != hashes[path]]
    except (KeyError, OSError, TypeError, ValueError):
        return sorted(existing(paths))
