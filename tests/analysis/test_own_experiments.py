"""A user's ablation and sweep can be read, and taken into a paper."""

import math
import re

import pytest
from reading import drawings, ending, page, tabulated

from locud.analysis.drawing.panels import COLUMN
from locud.analysis.folder import where
from locud.analysis.results import Results
from locud.analysis.topics.inputs import datasets_view
from locud.analysis.topics.ranking import ranked

OWN = {"built_in": False, "policies": ["rclub-wcu"]}
VARIANTS = {name: {"policy": name, "protocol": "tuned"} for name in ("club", "sclub")}
EXPERIMENTS = {
    "main": {"policies": ["rclub-wcu", "linucb-ind", "mine"]},
    "ablation": OWN | {"sweep": {"alpha": [0.5, "off"]}},
    "degrees": OWN | {"sweep": {"degree": [0, 0.5, 2]}},
    "twins": OWN | {"policies": list(VARIANTS), "variants": VARIANTS},
}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("own")
    policies = ["rclub-wcu", "linucb-ind", "mine", *VARIANTS]
    sizes = {"users": 30, "seeds": (0, 1, 2), "checkpoints": 1}
    return folder, tabulated(folder, experiments=EXPERIMENTS, policies=policies, **sizes)


def edited(found, name, **columns):
    return Results(lambda key: found[key].assign(**columns) if key == name else found[key])


def test_cases_are_paired_with_the_first_everywhere(study):
    folder, found = study
    row = where(found["own_experiments"], case="alpha=off", detector="").iloc[0]
    assert (row["against"], row["final"], row["difference"]) == ("alpha=0.5", 3300, 2200)
    assert row["difference_high"] == pytest.approx(2200 + 4.30265 * 200 / 3**0.5, rel=1e-5)
    assert where(found["own_experiments"], policy="sclub")["difference"].item() == 1100
    screen = ending(folder)
    assert re.search(
        r"alpha=0.5 +alpha=off\n  Regret of RCLUB-WCU +1,100 +3,300 \(2,200 \[", screen
    )
    assert "AUC of OCCUD on RCLUB-WCU" in screen and len(screen.splitlines()) <= 33
    latex = (folder / "tables" / "own_experiments.tex").read_text()
    assert "alpha=off & 3,300 & 2,200 {[}1,703, 2,697]" in latex
    assert "2,200 [1,703, 2,697]" in page(folder)


def test_a_sweep_that_leaves_the_regret_alone_shows_the_auc(study):
    assert "degrees (tuned): Final AUC: OCCUD on RCLUB-WCU 0." in ending(study[0])
    drawn = drawings(study[1])
    panels = drawn["experiment-degrees"].figure.axes
    assert [axes.get_ylabel() for axes in panels] == ["Final regret", "Score AUC"]
    ablation = drawn["experiment-ablation"]
    ablation.finish()
    assert ablation.figure.get_figwidth() == COLUMN
    assert ablation.caption().startswith("The effect of alpha: synthetic.")


def test_any_policy_that_clusters_is_remarked_on_if_its_users_end_alone(study):
    for clusters, expected in ((30, {"rclub-wcu", "mine"}), (29, set())):
        rows = ranked(edited(study[1], "experiments", clusters=clusters), "main", "tuned")
        assert set(where(rows, remark="users end alone")["policy"]) == expected


def test_vectors_without_clusters_have_no_gap_and_each_count_once(study):
    facts = {"users": 10, "all_users": 10, "all_items": 1000, "clusters": math.nan}
    lines = set(datasets_view(edited(study[1], "datasets", **facts))["Data set"])
    assert set(datasets_view(study[1])["Data set"]) - lines == {"Clusters", "Smallest gap"}
    assert "Users" in lines and not {"All users", "All items"} & lines
