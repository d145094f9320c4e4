"""The manual's built-in policy is its two files, and nothing else."""

import re

from projects import ROOT


def test_the_manuals_toy_is_tuned_and_ranked_under_its_label(fresh):
    manual = (ROOT / "docs/development.md").read_text()
    for form, ending in (("python", "py"), ("yaml", "yaml")):
        text = re.search(f"```{form}\n(.*?)```", manual, re.DOTALL)[1]
        (fresh.folder / f"workflow/locud/policies/rivals/toy.{ending}").write_text(text)
    experiments = {"main": {"protocols": ["tuned"]}, "noisy": {"part_of": "nothing"}}
    fresh.configure(datasets=["synthetic"], policies=["toy", "random"], experiments=experiments)
    fresh.run("results/tiny/tables/ranking.md")
    assert fresh.table("tuning")["others"].nunique() > 1
    assert "Toy optimist" in (fresh.results / "tables/ranking.md").read_text()
