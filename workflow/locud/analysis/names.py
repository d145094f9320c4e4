"""The files that every study writes in tables/. The Snakefile imports this, so it stays light."""

WITH_TWINS = ("regret", "auc", "table1", "claims", "datasets")  # Also as Markdown and LaTeX.
TABLES = (
    *("answers", "main_claims", *WITH_TWINS),
    *("runs", "detection_runs", "experiments", "detection", "cases"),
    *("curves", "roc", "gaps", "pattern", "extension", "stress"),
    *("differences", "ranking", "ordering", "conditions", "ladder", "regimes", "real_labels"),
    *("tuning", "search_error", "constants", "notes", "study"),
)
PER_SEED = ("curve_runs", "roc_runs", "gap_runs")  # No figure reads these, only their means.
# What is measured of single runs. With the trials and the data sets' facts, the rest follows.
OF_RUNS = ("runs", "detection_runs", *PER_SEED, "real_labels", "constants")
TUNED, HEADLINE = "tuned.json", "headline.txt"
OTHER_FILES = (TUNED, HEADLINE)
PUBLISHED_FIGURES = (
    "paper-*",
    *("differences", "regret-*", "auc", "auc-differences", "clusters", "roc", "gaps", "search"),
    *("extension-*", "stress", "experiment-*-sweep", "experiment-threshold-map"),
    *("experiment-shared-alpha1", "experiment-ladder", "experiment-regimes"),
    *("experiment-other-worlds", "experiment-real-*"),
)
# They turn a run's file into its published rows.
MEASURES = [
    f"locud.analysis.measures.{one}" for one in ("runs", "detection", "theory", "constants")
]
