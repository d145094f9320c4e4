# The locud study: from rating files to a verdict on each of the paper's claims.

import sys
from pathlib import Path

from snakemake.utils import min_version

min_version("9.27")
ROOT = Path(str(workflow.current_basedir))
sys.path.insert(0, str(ROOT / "workflow"))  # The package beside this file, installed or not

from locud.engine.config import checked_config
from locud.engine.dag import Dag, RuleInputs
from locud.engine.session import attend
from locud.paths import PAPER


configfile: ROOT / "config" / "config.yaml"


report: "workflow/report/workflow.rst"


CONFIG = checked_config(workflow)

# The rules' inputs come from PLAN, which plans every file from the config.
PLAN = Dag(workflow, checkpoints, CONFIG)
attend(PLAN)

FOLDER = PLAN.folder  # results/<study>
ENVIRONMENT = str(ROOT / "environment.yml")
PYTHON = lambda wildcards: [sys.executable, "-Pu"]

# What a target needs: its runs, any downloads, and the analysis.
EVERYTHING = PLAN.everything(
    lambda wildcards: [*rules.tables.output, *rules.figures.output, *rules.report.output]
)


wildcard_constraints:
    dataset="[^/]+",
    name="[^.]+",


include: "workflow/rules/data.smk"
include: "workflow/rules/tune.smk"
include: "workflow/rules/simulate.smk"
include: "workflow/rules/analyse.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/publish.smk"


rule all:
    default_target: True
    input:
        *EVERYTHING,


# `extras`, `searches` and each experiment are targets. PLAN sees which were asked for.
for target in dict.fromkeys(["extras", "searches", *CONFIG["experiments"]]):

    rule:
        name:
            target
        input:
            *EVERYTHING,
