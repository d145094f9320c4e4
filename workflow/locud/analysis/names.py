"""The tables that every study writes. The Snakefile imports this, so it stays light."""

WITH_TWINS = ("regret", "auc", "claims", "datasets")  # Also as Markdown and LaTeX.
TABLES = (
    *WITH_TWINS,
    *("runs", "detection_runs", "experiments", "detection", "cases"),
    *("curves", "roc", "gaps", "pattern", "extension", "stress"),
    *("tuning", "constants", "notes", "study"),
)
