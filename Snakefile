# The locud study: from rating files to a verdict on each of the paper's claims.

import sys
from pathlib import Path

from snakemake.utils import min_version

min_version("9.27")
if not workflow.modifier.is_main_snakefile():
    sys.exit(
        "Error: locud cannot be a Snakemake module. Call `locud reproduce` from a rule instead."
    )
ROOT = Path(workflow.basedir)

# This process and its jobs use the package beside this file, installed or not.
sys.path.insert(0, str(ROOT / "workflow"))

from locud.errors import exit_on_bad_input
from locud.storage.digests import pass_to_jobs
from locud.config.checks import check_config
from locud.engine.config import read_config
from locud.config.flags import refuse_dropped
from locud.engine.secrets import keep_secrets

pass_to_jobs(ROOT / "workflow")


configfile: ROOT / "config" / "config.yaml"


report: "workflow/report/workflow.rst"


with exit_on_bad_input():
    refuse_dropped(sys.argv[1:])
    GIVEN = read_config(workflow.config_settings)
    CONFIG = check_config(GIVEN)
keep_secrets(config, logger)


include: "workflow/rules/common.smk"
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


onstart:
    SESSION.start()


onsuccess:
    SESSION.succeed()
