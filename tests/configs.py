"""The default config with changes, and the study that follows from it."""

import yaml
from snakemake.utils import update_config

from locud.config.checks import check_config
from locud.study.study import Study
from projects import ROOT

EXAMPLE = ROOT / "examples" / "epsilon_greedy.py"


def own_options(options):
    return f"own_policies: {{x: {{file: {EXAMPLE}, class: EpsilonGreedy, options: {{{options}}}}}}}"


def own_search(span):
    own = f"file: {EXAMPLE}, class: EpsilonGreedy, search: {{epsilon: {span}}}"
    return f"own_policies: {{x: {{{own}}}}}"


def checked(changes):
    config = yaml.safe_load((ROOT / "config/config.yaml").read_text())
    config["tuning"]["published"] = False
    update_config(config, yaml.safe_load(changes) or {})
    return check_config(config)


def synthetic_study(changes="", targets=()):
    return Study(checked(f"{{datasets: [synthetic], {changes}}}"), targets)
