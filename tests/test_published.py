"""The README's headline figures are those of the published tables, and the docs' links work."""

import json
import re

import pytest

import locud
from locud.analysis.folder import read_table
from locud.publication.publish import MOST_BYTES
from projects import ROOT

RESULTS = ROOT / "docs" / "results"


def table(name, selection):
    return read_table(RESULTS, name).query(selection)


def one(name, selection, column):
    [value] = table(name, selection)[column]
    return value


def regrets(selection):
    return table("experiments", selection).set_index("policy")["regret"]


def published_numbers():
    """Those of the README's results and limits, in its order."""
    leads = table("differences", "protocol == 'tuned'").groupby("dataset")["lead"].min()
    synthetic = "dataset == 'synthetic'"
    method = f"{synthetic} and policy == 'rclub-wcu'"
    tuned, released = (f"{method} and protocol == '{name}'" for name in ("tuned", "released"))
    final = "kind == 'score' and round == 1000000"
    ahead = "policy == 'sclub' and against == 'rclub-wcu'"
    rung = "case == 'attack=flip' and variant == 'exploration'"
    weights = f"{synthetic} and claim == 'weights-help' and protocol == 'tuned'"

    again = regrets(f"experiment == 'second-search' and {synthetic}")
    alone = regrets("experiment == 'own-preferences' and dataset == 'amazon'")

    def auc(detector, runs, column="auc"):
        return one("auc", f"{final} and detector == '{detector}' and {runs}", column)

    def ratio(selection):
        rows = table("extension", selection)
        return f"{rows.loc[rows['rival_regret'].idxmin(), 'ratio']:.2f}"

    return [
        f"{-leads['synthetic']:.0%}",
        f"{again['rclub-wcu'] / again['sclub'] - 1:.0%}",
        *(
            "{:.0%}".format(one("ranking", f"experiment == '{name}' and {ahead}", "lead"))
            for name in ("long-horizon", "second-search-long")
        ),
        f"{leads.drop('synthetic').abs().max():.0%}",
        f"{one('ladder', rung, 'share'):.0%}",
        f"{one('regret', tuned, 'slope'):.2f}",
        f"{one('regret', released, 'slope'):.2f}",
        f"{one('regret', tuned, 'ari'):.2f}",
        f"{one('claims', weights, 'effect'):.0%}",
        f"{auc('occud', tuned, 'reported'):.3f}",
        f"{auc('occud', released):.2f}",
        f"{auc('occud', tuned):.2f}",
        f"{auc('mean-reward', released):.2f}",
        f"{auc('mean-reward', tuned):.2f}",
        ratio(f"experiment == 'main' and {synthetic}"),
        ratio("experiment == 'main' and dataset == 'yelp'"),
        ratio("case == 'feedback=student'"),
        ratio("case == 'feedback=clicks'"),
        ratio("case == 'misspecification=0.2'"),
        ratio("case == 'features=paper, attack=flip'"),
        ratio("case == 'features=centred, attack=none'"),
        ratio("case == 'feedback=clicks, click_rate=0.1'"),
        f"{alone['mixture'] / alone['hier-ts']:.2f}",
        "{:.2f}".format(table("real_labels", "dataset == 'yelp'")["score_auc"].max()),
    ]


def test_every_result_in_the_readme_is_a_published_one():
    text = (ROOT / "README.md").read_text(encoding="utf-8")
    results = text[text.index("## What holds") : text.index("## Documentation")]
    assert re.findall(r"\d+(?:\.\d+)?%?", results) == published_numbers()


@pytest.mark.parametrize("policy", ["linucb-ind", "rclub-wcu"])
def test_the_published_constants_give_the_published_regret(policy):
    searches = json.loads((RESULTS / "tuned.json").read_text())["searches"]
    [constants] = [
        search["constants"]
        for search in searches
        if (search["dataset"], search["policy"]) == ("synthetic", policy) and not search["case"]
    ]
    run = locud.simulate(
        locud.synthetic(seed=7), policy, protocol="tuned", seed=7, checkpoints=0, **constants
    )
    place = f"experiment == 'main' and protocol == 'tuned' and policy == '{policy}' and seed == 7"
    # Another CPU's linear algebra may round the instance differently, and so turn a close choice.
    assert run.regret == pytest.approx(
        one("runs", f"{place} and dataset == 'synthetic'", "regret"), rel=0.03
    )


def test_what_is_published_is_at_full_scale_and_small():
    assert set(read_table(RESULTS, "regret")["scale"]) == {"full"}
    assert sum(path.stat().st_size for path in RESULTS.rglob("*")) < MOST_BYTES


PAGES = [ROOT / "README.md", ROOT / "config" / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_to_files(page):
    links = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []
