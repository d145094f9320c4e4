"""Which rows `publish` renews, and what it refuses before anything is run."""

from collections.abc import Iterator
from typing import Any

from locud.config.settings import NO_PROTOCOL, Config
from locud.errors import LocudError
from locud.publication.record import Record, publication_folder, read_record
from locud.publication.settings import (
    CURRENT,
    OTHER_CODE,
    Setting,
    cells_in,
    requested_settings,
    settings_of,
)
from locud.publication.whole import published_config
from locud.storage.files import existing
from locud.study.manifest import Manifest, manifest_of, searches_manifest
from locud.study.plan import Plan
from locud.study.runs import shaping
from locud.study.study import SELECTORS, Cells, Study


def unpublished(plan: Plan, record: Record) -> Cells:
    return cells_in([one for one in settings_of(plan) if one.status(record) != CURRENT])


class PublishPlan:
    """The selected rows that are missing or have changed, and those whose runs are at hand."""

    def __init__(self, study: Study, everything: bool) -> None:
        self.study, self.everything = study, everything
        self.record, self.whole = read_record(publication_folder()), published_config()
        self.decided: dict[Setting, bool] = {}  # Once, as jobs will change what is at hand.
        for key, ours, theirs in differences(essence(study.config), essence(self.whole)):
            raise LocudError(
                f"Only the study of config/config.yaml is published, and {key} is {ours} here but "
                f"{theirs} there. Select with an experiment's name, `datasets`, `policies` or "
                "`protocols`, and make any other change in that file."
            )
        for name in study.requested:
            if self.whole["experiments"][name]["part_of"] == "nothing":
                raise LocudError(f"{name} is not published, as its `part_of` is `nothing`.")
        for name, own in self.whole["own_policies"].items():
            if own.get("search"):
                raise LocudError(
                    f"The winners of a plug-in's search are not published. Give {name} its tuned "
                    "values as `options`."
                )

    def settings(self) -> list[Setting]:
        if self.study.only_searches:
            return []
        new = [
            one
            for one in requested_settings(self.study)
            if one not in self.decided
            and one.place[3] in (*self.whole["experiments"][one.place[0]]["protocols"], NO_PROTOCOL)
        ]
        made = existing(cell.job.path for one in new for cell in one.cells)
        replaced = set(filter(self.has_other_ratings, {one.place[2] for one in new}))
        self.refuse_mixed_readings(new)
        for one in new:
            is_due = one.status(self.record) != CURRENT or one.place[2] in replaced
            is_at_hand = made.issuperset(cell.job.path for cell in one.cells)
            self.decided[one] = self.everything or is_due or is_at_hand
        return [one for one, is_renewed in self.decided.items() if is_renewed]

    def has_other_ratings(self, dataset: str) -> bool:
        ratings, theirs = self.study.data.ratings(dataset), self.record.fingerprint(dataset)
        ours = ratings and ratings.reading(self.study.config["data"][dataset], "features")[0]
        if not (ours and theirs and ours != theirs):
            return False
        selected = {one.place for one in requested_settings(self.study)}
        if any(place[2] == dataset and place not in selected for place in self.record.settings):
            raise LocudError(
                f"Your {dataset} ratings ({ours}) are not the published ones ({theirs}), and rows "
                f"of the two cannot stand together. Publish all of {dataset} at once, or none."
            )
        return True

    def refuse_mixed_readings(self, selected: list[Setting]) -> None:
        entries, places = self.record.settings, {one.place for one in selected}
        kept = {entry.get("content") for place, entry in entries.items() if place not in places}
        for one in selected:
            if one.reads_other_ratings(self.record) and entries[one.place]["content"] in kept:
                raise LocudError(
                    f"Your {one.place[2]} file has other labels or another order of rows than the "
                    f"published one. Publish all of {one.place[2]} at once, or none."
                )

    def cells(self) -> Cells:
        return cells_in(self.settings())

    def manifest(self) -> Manifest:
        manifest, settings = manifest_of(self.study, self.cells()), self.settings()
        if self.study.only_searches:
            manifest = searches_manifest(self.study)
        renewed = {one.place[2] for one in settings}
        renewed |= {one["dataset"] for one in manifest["searches"]}
        return manifest | {
            "folder": self.study.folder,
            "datasets": {
                name: one for name, one in manifest["datasets"].items() if name in renewed
            },
            "settings": [
                {"place": one.place, "recipe": one.recipe, "code": one.code, "content": one.content}
                | {"runs": [cell.job.path for cell in one.cells]}
                for one in settings
            ],
        }

    def notices(self) -> list[str]:
        renewed = self.settings()
        if not self.decided:
            return []
        if not renewed:
            return [
                "The selected rows are all current, so only the tables and figures are made again. "
                "To make their runs too, add --forcerun simulate."
            ]
        lines = [f"Settings to publish: {len(renewed):,} of the {len(self.decided):,} selected."]
        if count := sum(one.status(self.record) == OTHER_CODE for one in renewed):
            lines.append(
                f"Only the code has changed for {count:,} of them. If that alters no result, "
                "`locud verify` keeps them at less cost."
            )
        return lines


def essence(config: Config) -> Config:
    """Less what only selects a part, or says where files and constants come from."""
    free = ("study", "data_dir", "require_data", "display_names", *SELECTORS)
    return without(config, *free) | {
        "data": {name: shaping(data) for name, data in config["data"].items()},
        "tuning": without(config["tuning"], "published", "offers"),
        "experiments": {
            name: without(one, *SELECTORS) for name, one in config["experiments"].items()
        },
    }


def without(mapping: Config, *keys: str) -> Config:
    return {key: value for key, value in mapping.items() if key not in keys}


def differences(ours: Any, theirs: Any, key: str = "") -> Iterator[tuple[str, Any, Any]]:
    if isinstance(ours, dict) and isinstance(theirs, dict):
        for inner in ours | theirs:
            yield from differences(ours.get(inner), theirs.get(inner), f"{key}.{inner}".lstrip("."))
    elif ours != theirs:
        shown = ["given" if isinstance(one, dict) else one for one in (ours, theirs)]
        yield key, shown[0], shown[1]
