"""`locud verify`: is the publication what this checkout would publish?"""

import itertools
import multiprocessing
import os
import random
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path
from tempfile import TemporaryDirectory

from locud.analysis.folder import reading
from locud.errors import LocudError, unknown
from locud.jobs.bundle import fix_string_hashes
from locud.paths import PUBLICATION
from locud.publication.contents import Contents, all_tables, differing_rows, run_keys
from locud.publication.groups import RunGroup, published_config, requested_groups, whole_study
from locud.publication.record import FOLDER, NAME, RunKey, named, read_record, rounds_as_here
from locud.publication.replay import NINE_DIGITS, Rerunner
from locud.publication.sample import in_turn, kinds, seconds
from locud.storage.digests import digest_of
from locud.storage.files import sha256, write_text
from locud.study.plan import PlannedRun
from locud.study.ratings import AbsentRatings

SECONDS_OF_RUNS = 60  # For each worker. With the tables and the features, about two minutes.
MOST_WORKERS = 4
# Tables have six digits, so another machine may round the last one the other way.
TABLE_TOLERANCE = (1.1e-5, 1e-9)
MOST_BY_ROUNDING = 0.03  # Of a run's regret, once rounding has turned one of its choices.
# Policies whose single-precision products the BLAS rounds, and how far that moves most runs.
USUAL_BY_ROUNDING = {"mixture": 1e-4}


def verify(experiments: list[str], sample: int | None, data_dir: Path | None) -> bool:
    with TemporaryDirectory(prefix="locud-") as scratch:
        check = Verification(experiments, data_dir, scratch)
        faults = report(
            "Plan", check.coverage(), f"all {len(check.groups):,} groups of runs are published"
        )
        faults += report("Tables", check.tables(), "all follow from the single runs")
        faults += check.replay(sample, may_record=not faults)
    for line in check.skipped():
        print(line)
    print(f"Failed: {faults:,} disagree." if faults else "All that was checked agrees.")
    return not faults


def report(topic: str, faults: Iterator[str], if_none: str) -> int:
    count = 0
    for fault in faults:
        count += 1
        print(f"{topic}: {fault}", flush=True)
    if not count:
        print(f"{topic}: {if_none}.", flush=True)
    return count


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Verification:
    def __init__(self, experiments: list[str], data_dir: Path | None, scratch: str) -> None:
        self.folder = PUBLICATION
        self.record = read_record(self.folder)
        if not self.record.parts:
            raise LocudError(f"Nothing is published: there is no {self.folder / NAME}.")
        if data_dir and not data_dir.expanduser().is_dir():
            raise LocudError(f"There is no folder {data_dir}.")
        self.data_dir = (data_dir or Path(published_config()["data_dir"])).expanduser()
        self.study = whole_study(self.record, self.data_dir, scratch)
        for name in set(experiments) - set(self.study.requested):
            raise unknown("published experiment", name, self.study.requested)
        self.chosen = experiments
        self.groups = [group for group in requested_groups(self.study) if self.is_chosen(group.key)]
        self.contents = Contents.read(self.folder)

    def is_chosen(self, key: RunKey) -> bool:
        return not self.chosen or key.experiment in self.chosen

    def coverage(self) -> Iterator[str]:
        for group in self.groups:
            if not group.is_covered(self.record):
                yield f"{named(group.key)} is {group.status(self.record)}."
        planned = {group.key for group in self.groups}
        for key in dict.fromkeys(run_keys(self.contents.sources["runs"])):
            if self.is_chosen(key) and key not in planned:
                yield f"{named(key)} is published, but no longer planned."

    def tables(self) -> Iterator[str]:
        record, contents = self.record, self.contents
        for key, what in contents.alterations(record):
            yield f"{named(key)}: its {what} are not as they were published."
        for key in contents.unrecorded(record):
            yield f"{named(key)} has rows that no part has published."
        for name, checksum in self.record.figures.items():
            if not (self.folder / name).exists() or sha256(self.folder / name)[:16] != checksum:
                yield f"{name} is not as it was published."
        try:
            derived = all_tables(self.contents, self.record, self.study)
        except (IndexError, KeyError, TypeError, ValueError) as error:
            yield f"they cannot be derived from the single runs: {error!r}."
            return
        for name, ours in derived.items():
            with reading(self.folder, name) as published:
                for at, what in differing_rows(published, ours, *TABLE_TOLERANCE):
                    row = published.iloc[at, :5] if 0 <= at < len(published) else []
                    yield f"{name}.csv, line {at + 2} ({named(tuple(row))}): {what}."

    def absent(self) -> dict[str, AbsentRatings]:
        used = {group.key.dataset for group in self.groups}
        found = self.study.data.found.items()
        return {
            name: ratings
            for name, ratings in found
            if name in used and isinstance(ratings, AbsentRatings)
        }

    def skipped(self) -> list[str]:
        unlike = {
            f"No run of {group.key.experiment} on {group.key.dataset} was replayed: your file "
            "has the published ratings, but other labels or another order of rows."
            for group in self.groups
            if group.reads_other_ratings(self.record)
        }
        return sorted(unlike) + [
            f"No run on {name} was replayed: "
            + (
                f"{ratings.others} does not hold the published ratings."
                if ratings.others
                else f"its ratings are not in {self.data_dir / name}. See --data-dir."
            )
            for name, ratings in self.absent().items()
        ]

    def replay(self, sample: int | None, may_record: bool) -> int:
        record, runs, absent = self.record, self.contents.sources["runs"], self.absent()
        present = set(zip(run_keys(runs), runs["seed"], strict=True))
        playable = [
            group
            for group in self.groups
            if group.key.dataset not in absent
            and not group.reads_other_ratings(record)
            and group.is_covered(record)
            and all((group.key, str(run.seed)) in present for run in group.runs)
        ]
        # Other code or another publication gets another sample.
        draws = random.Random(digest_of([len(record.parts), [group.code for group in playable]]))
        by_kind = kinds(playable, dict(zip(run_keys(runs), runs["regime"], strict=True)), record)
        queue, turn = list(in_turn(by_kind, record, draws)), draws.randrange(1000)
        workers = min(cores(), MOST_WORKERS)
        totals = list(itertools.accumulate(seconds(group, record) for group, _ in queue))
        usual = sum(total <= SECONDS_OF_RUNS * workers for total in totals)
        changed = sum(bool(confirmed) for _, confirmed in queue)
        count = max(usual, changed) if sample is None else sample
        # One seed for all, as far as they have it, so that they share their instances.
        chosen = [
            (group, group.runs[(turn + lap) % len(group.runs)], confirmed if not lap else [])
            for lap in range(max((len(group.runs) for group in playable), default=0))
            for group, confirmed in queue
            if lap < len(group.runs)
        ][:count]
        if changed:
            print(f"Replay: the code or its packages have changed for {changed:,} kinds of run.")
        minutes = sum(seconds(group, record) for group, _, _ in chosen) / workers / 60
        print(f"Replay: {len(chosen):,} runs, about {max(minutes, 1):.0f} min.", flush=True)
        faults, confirmed = self.play(
            chosen, workers, stop_after=usual if sample is None else count
        )
        if confirmed and may_record and not faults:
            self.note(confirmed, min(len(chosen), changed))
        if (left := changed - len(chosen)) > 0:
            print(f"Replay: {left:,} kinds with changed code are left; leave out --sample.")
        return faults

    def play(
        self,
        chosen: list[tuple[RunGroup, PlannedRun, list[RunGroup]]],
        workers: int,
        stop_after: int,
    ) -> tuple[int, list[RunGroup]]:
        """Once some have failed, it replays no more than `stop_after`."""
        faults, played, confirmed = 0, 0, []
        fix_string_hashes()
        pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))
        try:
            rerunner = Rerunner(self.study, self.contents.sources, pool)
            rerunner.start([(group, run) for group, run, _ in chosen])
            for group, run, its_kind in chosen:
                if faults and played >= stop_after:
                    break
                played, outcome = played + 1, rerunner.outcome(group, run)
                row = f"{named(group.key)}, seed {run.seed}"
                if not outcome.faults:
                    confirmed += its_kind
                elif outcome.regret_moved <= MOST_BY_ROUNDING and self.is_rounding(
                    rerunner, group, run
                ):
                    confirmed += its_kind
                    print(f"Replay: {row} differs by rounding: {outcome.regret_moved:.1e}.")
                else:
                    faults += 1
                    print(f"Replay: {row} disagrees: {outcome.faults[0]}.", flush=True)
        except BrokenProcessPool:
            raise LocudError("A replay ended suddenly, perhaps for want of memory.") from None
        finally:
            pool.shutdown(cancel_futures=True)
        print(f"Replay: {played - faults:,} of {played:,} agree.")
        return faults, confirmed

    def is_rounding(self, rerunner: Rerunner, group: RunGroup, run: PlannedRun) -> bool:
        """Another machine's rounding turns a choice in a rare run; other code, in every seed."""
        entry, usual = self.record.groups[group.key], USUAL_BY_ROUNDING.get(group.key.policy, 0)
        parts = [
            self.record.parts[entry[role] - 1] for role in ("part", "replayed") if role in entry
        ]
        others = [other for other in group.runs if other is not run][: 3 if usual else 2]
        if all(map(rounds_as_here, parts)):
            return False
        rerunner.start([(group, other) for other in others])
        # The run itself counts too, if it has moved no further than its policy's usually do.
        outcomes = [rerunner.outcome(group, seed) for seed in (run, *others)]
        agreeing = sum(not faults or NINE_DIGITS < moved <= usual for faults, moved in outcomes)
        return agreeing >= min(2, len(others) or 1)

    def note(self, confirmed: list[RunGroup], replayed: int) -> None:
        datasets = {group.key.dataset for group in confirmed}
        number = self.record.add_part("replay", datasets, runs=replayed, settings=len(confirmed))
        for group in confirmed:
            self.record.groups[group.key] |= {
                "code": group.code,
                "content": group.content,
                "replayed": number,
            }
        try:
            write_text(self.folder / NAME, self.record.as_json())
        except OSError as error:
            print(f"Replay: cannot record that in {self.folder / NAME}: {error.strerror}.")
        else:
            print(f"Replay: {len(confirmed):,} groups stay valid, as {FOLDER / NAME} now records.")
