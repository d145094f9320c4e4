"""Each experiment's cases and final regrets, with a section of the report for each."""

from collections.abc import Iterator

import pandas as pd

from locud.analysis.folder import beside, last_checkpoint, protocols_in, where
from locud.analysis.measures.intervals import aligned, sized, summarise
from locud.analysis.measures.remarks import borrowing, with_remarks
from locud.analysis.results import Results
from locud.analysis.terms import ALONE, CASE, RANDOM, RESULTS, SETTING, listed
from locud.analysis.topic import Folded, Section, Shown, Sources, of_experiment
from locud.analysis.topics.detection import final_view
from locud.analysis.topics.own_experiments import comparison
from locud.analysis.topics.ranking import in_full
from locud.analysis.topics.summary import least_regret
from locud.config.settings import case_name


def experiments_table(given: Sources) -> pd.DataFrame:
    runs = given.runs
    random = where(runs, policy=RANDOM, role="yardstick")
    theirs = beside(runs, random[random["regret"] > 0], [*CASE, "seed"], "regret")
    finals = sized(aligned(runs, "rounds"), runs).assign(over_random=runs["regret"] / theirs)
    means = summarise(finals, [*SETTING, "role", "rounds"], [*RESULTS, "over_random", *ALONE])
    return with_remarks(means, runs)


def cases_table(given: Sources) -> pd.DataFrame:
    """A row per case and changed setting, or one if it changes none. The user's follow `main`."""
    rows, experiments = [], given.manifest["experiments"]
    for name in sorted(
        experiments, key=lambda name: (name != "main", experiments[name].get("built_in", True))
    ):
        experiment = experiments[name]
        for text, case in {
            case_name(run["case"]): run["case"] for run in experiment["runs"]
        }.items():
            modes = dict.fromkeys(case, "sweep") | dict.fromkeys(
                experiment.get("one_at_a_time", {}), "one_at_a_time"
            )
            changes = experiment.get("set", {}) | case
            cells = [(modes.get(key, "set"), key, str(value)) for key, value in changes.items()]
            rows += [(name, experiment["title"], text, *row) for row in cells or [("", "", "")]]
    return pd.DataFrame(rows, columns=["experiment", "title", "case", "mode", "setting", "value"])


def sections(results: Results) -> Iterator[Section]:
    for name, cases in results["cases"].groupby("experiment", sort=False):
        if name == "main" and (cases["case"] == "").all():
            continue
        name, fixed = str(name), where(cases, mode="set").drop_duplicates("setting")
        protocols = protocols_in(where(results["experiments"], experiment=name))[::-1]
        answers = {protocol: least_regret(results, name, protocol) for protocol in protocols}
        found = last_checkpoint(where(results["detection"], experiment=name))
        yield from of_experiment(
            results,
            name,
            f"It sets {listed(list(fixed['setting'] + ' = ' + fixed['value']))}."
            * bool(len(fixed)),
            *(
                f"Protocol {protocol}. {' '.join(text)}"
                for protocol, text in answers.items()
                if text
            ),
            Shown(f"experiment-{name}"),
            *borrowing(where(results["experiments"], experiment=name)),
            comparison(results, where(results["own_experiments"], experiment=name)),
            *(Folded(f"Final regret: {key}", in_full(results, name, key)) for key in protocols),
            Folded("Detection at the last checkpoint", final_view(results, found)),
        )
