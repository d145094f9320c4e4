"""What the plan tells each kind of job. A stored file's header keeps these as its `settings`."""

from typing import Any, Literal, NotRequired, TypedDict

Constants = dict[str, Any]
DataSet = dict[str, Any]  # A data set's keys in the config, less where its file is from.
WorldSettings = dict[str, Any]  # The fields of `World`

# `code` is the digest of the file and of those beside it that it imports.
PluginSettings = TypedDict(
    "PluginSettings", {"file": str, "class": str, "options": Constants, "code": str}
)


class FeatureSettings(TypedDict):
    data: DataSet
    content: str | None  # Of the rating file, from `identify`. None if the plan could not read it.


class ReplaySettings(FeatureSettings):
    feedback: Literal["stars", "log", "ratings"]  # The last stands for `preferences: ratings`.
    seed: int
    slate: NotRequired[int]  # With `ratings`


class InstanceSettings(TypedDict):
    users: int
    items: int
    dim: int
    clusters: Any  # A count. For a file of vectors None means its own, if it has any.
    corrupted: int
    preferences: str
    seed: int
    synthetic_items: NotRequired[bool]  # In place of the features' items


class PlaySettings(TypedDict):
    world: WorldSettings
    policy: str
    protocol: str
    seed: int
    constants: Constants  # Fixed by the config. They override the protocol's and the tuned ones.
    own: NotRequired[PluginSettings]
    own_attack: NotRequired[PluginSettings]
    watchers: NotRequired[dict[str, PluginSettings | None]]  # None if it is built in


class RunSettings(PlaySettings):
    pick: NotRequired[str]  # Which of a search's results to run
    tuned: NotRequired[Constants]  # Published ones, in place of a search


class SearchSettings(PlaySettings):
    identity: dict[str, Any]  # All that the result holds for, and the `seeds` to tune on
    method: dict[str, Any]  # `sampler_seed`, `trials_per_constant` and the config's `ranges`
    spans: dict[str, dict[str, Any]]
    # Earlier searches, as an input's digest or in their published form, and the constants they lack
    starts: dict[str, tuple[str | dict[str, Any], Constants]]
