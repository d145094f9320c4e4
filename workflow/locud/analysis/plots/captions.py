"""Each figure's caption, for both reports. The Snakefile imports this, so it stays light."""

MEANS = "Lines are means over seeds, and bands are 95% t intervals."
ORACLE = "The oracle is a yardstick: it is told the clusters, meets no attack, and is always tuned."
REGRET = f"{MEANS} Lines often coincide. {ORACLE}"

CAPTIONS = {
    "regret-paper": f"Cumulative regret with the paper's formulas. {REGRET}",
    "regret-released": f"Cumulative regret with the constants in the authors' code. {REGRET}",
    "regret-tuned": f"Cumulative regret with each policy's best constants. {REGRET}",
    "regret-default": f"Cumulative regret of policies to which no protocol applies. {MEANS}",
    "clusters": "How many clusters each policy holds over time, against the true number. At 1 it "
    f"pools everyone, and at the number of users it learns each user alone. {MEANS}",
    "auc": "OCCUD's and GCUD's AUC over time, on scores and on flags, against the paper's Table 1, "
    f"whose points stand at the same fifths of the run. Chance is 0.5. {MEANS}",
    "roc": "ROC curves of the detectors' scores at the last checkpoint, averaged over seeds at "
    "each false positive rate. The diagonal is chance.",
    "gaps": "OCCUD's gap over its threshold at the last checkpoint, for honest and for corrupted "
    "users, over all seeds. It flags those to the right of the line at 1. Ratios below 0.0001 are "
    "shown there.",
    "extension-regret": "Our extension, not in the paper: the regret of mixture beside tuned "
    f"RCLUB-WCU and the best tuned baseline, on a log scale. {MEANS} {ORACLE}",
    "extension-detection": "Our extension, not in the paper: the detector residual beside OCCUD "
    "and GCUD, which read tuned RCLUB-WCU. Precision is undefined, and not drawn, when nobody is "
    f"flagged. {MEANS}",
    "stress": "Our extension under stress, with one thing changed at a time. A shaded row is one "
    "where a policy from the paper has the lower mean regret, or one of its detectors the higher "
    "mean. Points are means, and bars are 95% t intervals. Detection is scored against the users "
    "chosen as corrupted, so it means little, and is never shaded, when everyone lies "
    "(flip-everyone) or nobody does (none). "
    f"{ORACLE}",
    "experiment-corruption-sweep": "Final regret against the attack's length k. Points are means "
    "over seeds, and bars are 95% t intervals.",
    "experiment-cluster-sweep": "Final regret against the true number of clusters m. Points are "
    "means over seeds, and bars are 95% t intervals.",
    "experiment-threshold-map": "RCLUB-WCU's final regret, cluster count and OCCUD's AUCs over the "
    "two constants of its deletion threshold. Cells are means; the tables give the intervals.",
    # For any other experiment.
    "experiment": "The results of the experiment named in the figure's title: means over seeds, "
    "with 95% t intervals as bars or bands. In a grid of cells, the tables give the intervals.",
}
