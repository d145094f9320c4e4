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
from locud.paths import PUBLICATION
from locud.publication.contents import Contents, all_tables, places
from locud.publication.differences import differing_rows
from locud.publication.record import FOLDER, NAME, read_record, rounds_as_here
from locud.publication.replay import Rerunner
from locud.publication.sample import in_turn, kinds, seconds
from locud.publication.settings import Setting, named, requested_settings
from locud.publication.whole import published_config, whole_study
from locud.storage.digests import digest_of
from locud.storage.files import sha256, write_text
from locud.study.plan import PlannedRun
from locud.study.ratings import AbsentRatings

SECONDS_OF_RUNS = 60  # For each worker. With the tables and the features, about two minutes.
MOST_WORKERS = 4
# Tables have six digits, so another machine may round the last one the other way.
TABLE_TOLERANCE = (1.1e-5, 1e-9)
MOST_BY_ROUNDING = 0.03  # Of a run's regret, once rounding has turned one of its choices.


def verify(experiments: list[str], sample: int | None, data_dir: Path | None) -> bool:
    with TemporaryDirectory(prefix="locud-") as scratch:
        check = Verification(experiments, data_dir, scratch)
        faults = report(
            "Plan", check.coverage(), f"all {len(check.settings):,} settings are published"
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
        self.settings = [one for one in requested_settings(self.study) if self.is_chosen(one.place)]
        self.contents = Contents.read(self.folder)

    def is_chosen(self, place: tuple[str, ...]) -> bool:
        return not self.chosen or place[0] in self.chosen

    def coverage(self) -> Iterator[str]:
        for setting in self.settings:
            if not setting.is_covered(self.record):
                yield f"{named(setting.place)} is {setting.status(self.record)}."
        planned = {setting.place for setting in self.settings}
        for place in dict.fromkeys(places(self.contents.sources["runs"])):
            if self.is_chosen(place) and place not in planned:
                yield f"{named(place)} is published, but no longer planned."

    def tables(self) -> Iterator[str]:
        for place, what in self.contents.alterations(self.record):
            yield f"{named(place)}: its {what} are not as they were published."
        unrecorded = self.contents.run_checksums().keys() - self.record.settings.keys()
        unrecorded |= self.contents.search_checksums().keys() - self.record.searches.keys()
        for place in sorted(unrecorded):
            yield f"{named(place)} has rows that no part has published."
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
        used = {setting.place[2] for setting in self.settings}
        found = self.study.data.found.items()
        return {name: one for name, one in found if name in used and isinstance(one, AbsentRatings)}

    def skipped(self) -> list[str]:
        unlike = {
            f"No run of {one.place[0]} on {one.place[2]} was replayed: your file has the published "
            "ratings, but other labels or another order of rows."
            for one in self.settings
            if one.reads_other_ratings(self.record)
        }
        return sorted(unlike) + [
            f"No run on {name} was replayed: "
            + (
                f"{one.others} does not hold the published ratings."
                if one.others
                else f"its ratings are not in {self.data_dir / name}. See --data-dir."
            )
            for name, one in self.absent().items()
        ]

    def replay(self, sample: int | None, may_record: bool) -> int:
        record, runs, absent = self.record, self.contents.sources["runs"], self.absent()
        present = set(zip(places(runs), runs["seed"], strict=True))
        playable = [
            one
            for one in self.settings
            if one.place[2] not in absent
            and not one.reads_other_ratings(record)
            and one.is_covered(record)
            and all((one.place, str(cell.seed)) in present for cell in one.cells)
        ]
        # Other code or another publication gets another sample.
        draws = random.Random(digest_of([len(record.parts), [one.code for one in playable]]))
        groups = kinds(playable, dict(zip(places(runs), runs["regime"], strict=True)), record)
        queue, turn = list(in_turn(groups, record, draws)), draws.randrange(1000)
        workers = min(cores(), MOST_WORKERS)
        totals = list(itertools.accumulate(seconds(one, record) for one, _ in queue))
        usual = sum(total <= SECONDS_OF_RUNS * workers for total in totals)
        changed = sum(bool(confirmed) for _, confirmed in queue)
        count = max(usual, changed) if sample is None else sample
        # One seed for all, as far as they have it, so that they share their instances.
        chosen = [
            (one, one.cells[(turn + lap) % len(one.cells)], confirmed if not lap else [])
            for lap in range(max((len(one.cells) for one in playable), default=0))
            for one, confirmed in queue
            if lap < len(one.cells)
        ][:count]
        if changed:
            print(f"Replay: the code or its packages have changed for {changed:,} kinds of run.")
        minutes = sum(seconds(one, record) for one, _, _ in chosen) / workers / 60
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
        self, chosen: list[tuple[Setting, PlannedRun, list[Setting]]], workers: int, stop_after: int
    ) -> tuple[int, list[Setting]]:
        """Once some have failed, it replays no more than `stop_after`."""
        faults, played, confirmed = 0, 0, []
        pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))
        try:
            replayer = Rerunner(self.study, self.contents.sources, pool)
            replayer.start([(setting, cell) for setting, cell, _ in chosen])
            for setting, cell, its_kind in chosen:
                if faults and played >= stop_after:
                    break
                played, outcome = played + 1, replayer.outcome(setting, cell)
                row = f"{named(setting.place)}, seed {cell.seed}"
                if not outcome.faults:
                    confirmed += its_kind
                elif outcome.regret_moved <= MOST_BY_ROUNDING and self.is_rounding(
                    replayer, setting, cell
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

    def is_rounding(self, replayer: Rerunner, setting: Setting, cell: PlannedRun) -> bool:
        """Another machine's rounding turns a choice in a rare run; other code, in every seed."""
        made_by = self.record.parts[self.record.settings[setting.place]["part"] - 1]
        others = [other for other in setting.cells if other is not cell][:2]
        if not others or rounds_as_here(made_by):
            return False
        replayer.start([(setting, other) for other in others])
        return not any(replayer.outcome(setting, other).faults for other in others)

    def note(self, confirmed: list[Setting], replayed: int) -> None:
        datasets = {setting.place[2] for setting in confirmed}
        number = self.record.add_part("replay", datasets, runs=replayed, settings=len(confirmed))
        for setting in confirmed:
            self.record.settings[setting.place] |= {
                "code": setting.code,
                "content": setting.content,
                "replayed": number,
            }
        try:
            write_text(self.folder / NAME, self.record.as_json())
        except OSError as error:
            print(f"Replay: cannot record that in {self.folder / NAME}: {error.strerror}.")
        else:
            print(
                f"Replay: {len(confirmed):,} settings stay valid, as {FOLDER / NAME} now records."
            )
