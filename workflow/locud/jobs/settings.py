"""What the plan tells each kind of job. A stored file's header keeps these as its `settings`."""

from typing import Any, Literal, NotRequired, TypedDict

Constants = dict[str, Any]
DataSet = dict[str, Any]  # A data set's keys in the config, less where its file is from.
WorldSettings = dict[str, Any]  # The fields of `world.attacks.World`, and `checkpoints`.

# `code` is the digest of the file and of those beside it that it imports.
PlugIn = TypedDict("PlugIn", {"file": str, "class": str, "options": Constants, "code": str})


class FeatureSettings(TypedDict):
    data: DataSet
    content: str | None  # Of the rating file, from `identify`. None if the plan could not read it.


class ReplaySettings(FeatureSettings):
    feedback: Literal["stars", "log"]
    seed: int


class InstanceSettings(TypedDict):
    users: int
    items: int
    dim: int
    clusters: int
    corrupted: int
    preferences: str
    seed: int


class PlaySettings(TypedDict):
    world: WorldSettings
    policy: str
    protocol: str
    seed: int
    constants: Constants  # Fixed by the config. They override the protocol's and the tuned ones.
    own: NotRequired[PlugIn]
    own_attack: NotRequired[PlugIn]
    watchers: NotRequired[dict[str, PlugIn | None]]  # None if it is built in


class RunSettings(PlaySettings):
    pick: NotRequired[str]


class SearchSettings(PlaySettings):
    identity: dict[str, Any]  # All that the result depends on, but for the ratings
    published: NotRequired[dict[str, Any]]  # With it nothing is searched, and the rest is absent.
    spans: dict[str, dict[str, Any]]
    seeds: list[int]
    sampler_seed: int
    trials_per_constant: int
    starts: dict[str, tuple[str, Constants]]  # Per input: its digest, and the constants it lacks
