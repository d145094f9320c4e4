"""The locud study: from rating files to a verdict on each of the paper's claims."""

import sys
from pathlib import Path

from snakemake.utils import min_version

min_version("9.27")
ROOT = Path(workflow.basedir)
sys.path.insert(0, str(ROOT / "workflow"))

from locud.study.config import check_config
from locud.study.overview import Study
from locud.errors import exit_on_bad_input


configfile: ROOT / "config" / "config.yaml"


report: "workflow/report/workflow.rst"


with exit_on_bad_input():
    study = Study(
        check_config(config, ROOT / "workflow" / "schemas" / "config.schema.yaml"),
        workflow.dag_settings.targets if workflow.dag_settings else (),
    )


include: "workflow/rules/common.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/tune.smk"
include: "workflow/rules/simulate.smk"
include: "workflow/rules/analyse.smk"
include: "workflow/rules/report.smk"


rule all:
    default_target: True
    input:
        *EVERYTHING,


# `extras` and each experiment are targets. `study` has seen which were asked for.
for target in ["extras", *study.config["experiments"]]:

    rule:
        name:
            target
        input:
            *EVERYTHING,


onstart:
    with exit_on_bad_input():
        study.lock()
