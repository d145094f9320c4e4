"""The tables that every study writes. The Snakefile imports this, so it stays light."""

TABLES = (
    *("regret", "auc", "claims", "datasets"),
    *("runs", "detection_runs", "experiments", "detection", "cases"),
    *("curves", "roc", "gaps", "pattern", "extension", "stress"),
    *("tuning", "constants", "notes", "study"),
)
