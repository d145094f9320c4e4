from locud.engine.dag import Dag, RuleInputs
from locud.engine.session import Session

ENVIRONMENT = str(ROOT / "environment.yml")
PAPER = ROOT / "resources" / "paper.yaml"
PYTHON = [sys.executable, "-Pu"]

# The rules' inputs come from PLAN, which plans every file from the config.
PLAN = Dag(workflow, checkpoints, CONFIG, PAPER)
FOLDER = PLAN.folder
SESSION = Session(PLAN, logger)

# What a target needs: its runs, any downloads, and the analysis.
EVERYTHING = PLAN.everything(
    lambda wildcards: [*rules.tables.output, *rules.figures.output, *rules.report.output]
)


wildcard_constraints:
    dataset="[^/]+",
    name="[^.]+",
