"""Where the project's own files are: in the checkout, or beside the installed package."""

from pathlib import Path

PACKAGE = Path(__file__).parent
BESIDE = PACKAGE.resolve().parent
IS_CHECKOUT = BESIDE.name == "workflow" and (BESIDE.parent / "Snakefile").is_file()
ROOT = BESIDE.parent if IS_CHECKOUT else BESIDE / "locud_project"

DEFAULT_CONFIG = ROOT / "config" / "config.yaml"
SCHEMA = ROOT / "workflow" / "schemas" / "config.schema.yaml"
PAPER = ROOT / "resources" / "paper.yaml"
PUBLICATION = ROOT / "docs" / "results"
