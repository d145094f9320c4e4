"""Each figure's caption, for both reports. The Snakefile imports this, so it stays light."""

MEANS = "Lines are means over seeds, and bands are 95% t intervals."
ORACLE = "The oracle is a yardstick: it is told the clusters, meets no attack, and is always tuned."
POINTS = "Points are means over seeds, and bars are 95% t intervals."
REGRET = (
    "Below, where they would coincide: the curves that end near RCLUB-WCU's, less RCLUB-WCU's on "
    f"the same seed. {MEANS} {ORACLE}"
)

CAPTIONS = {
    "paper-regret": "The paper's regret figure, from our runs with the authors' constants and "
    f"alpha1 = 0.25. Curves that coincide hide each other. {MEANS}",
    "paper-regret-tuned": f"The paper's regret figure, with each policy's best constants. {MEANS}",
    "paper-sweeps": "The paper's two sweeps, from our runs with the authors' constants and "
    "alpha1 = 0.25. Bars are means over seeds, with 95% t intervals.",
    "differences": "RCLUB-WCU's lead over each baseline: the baseline's final regret less "
    f"RCLUB-WCU's on the same seed, as a share of the baseline's mean. {POINTS} Colours come from "
    "tests corrected for a panel's comparisons, and under tuned for the search's error. "
    "A lead beyond the panel is written at its edge. "
    "Under the protocol paper, alpha1 = 1 is our choice.",
    "search": "From the top: each search's lowest regret so far, counting only whole trials at "
    "full size on its first seed; the same against its final best; and what each trial was spent "
    "on. A small world's regret cannot be compared, so a line starts at its first full-size trial. "
    "The winner need not be the lowest here, if other seeds were tried.",
    "regret-paper": "Cumulative regret with the paper's formulas; alpha1 = 1 is our choice, as "
    f"the paper leaves it free. {REGRET}",
    "regret-recovered": f"Cumulative regret with the authors' constants, alpha1 = 0.25. {REGRET}",
    "regret-released": f"Cumulative regret with the constants in the authors' code. {REGRET}",
    "regret-tuned": f"Cumulative regret with each policy's best constants. {REGRET}",
    "regret-default": f"Cumulative regret of policies to which no protocol applies. {MEANS}",
    "clusters": "How many clusters each policy holds over time, against the true number. At 1 it "
    f"pools everyone, and at the number of users it learns each user alone. {MEANS}",
    "auc": "The detectors' AUC over time, on scores and on flags, against the paper's Table 1, "
    f"whose stars stand at the same fifths of the run. Chance is 0.5. {MEANS}",
    "auc-differences": "Each detector's AUC less OCCUD's on the same seed, scores against scores "
    f"and flags against flags. Below the line, OCCUD is better. {MEANS}",
    "roc": "ROC curves of the detectors' scores at the last checkpoint, averaged over seeds at "
    "each false positive rate. The diagonal is chance.",
    "gaps": "OCCUD's gap over its threshold at the last checkpoint, for honest and for corrupted "
    "users, over all seeds. It flags those to the right of the line at 1. Ratios below 0.0001 are "
    "shown there.",
    "extension-regret": "Our extension, not in the paper: the regret of mixture beside tuned "
    f"RCLUB-WCU, the best baseline and the best rival, on a log scale. {MEANS} {ORACLE}",
    "extension-detection": "Our extension, not in the paper: the detector residual beside OCCUD "
    "and GCUD, which read tuned RCLUB-WCU, and those that only watch the rewards. "
    "Precision is undefined, and not drawn, when nobody is "
    f"flagged. {MEANS}",
    "stress": "Our extension under stress, with one thing changed at a time. A shaded row is one "
    "where another policy has the lower mean regret, or another detector the higher mean. "
    f"{POINTS} Precision and recall are against the users who lied. The AUC is against those "
    "chosen as corrupted, so it means little when everyone lies (flip-everyone) or nobody does "
    "(none). "
    f"{ORACLE}",
    "experiment-corruption-sweep": "Final regret against the attack's length k. Points are means "
    "over seeds, and bars are 95% t intervals.",
    "experiment-cluster-sweep": "Final regret against the true number of clusters m. Points are "
    "means over seeds, and bars are 95% t intervals.",
    "experiment-threshold-map": "RCLUB-WCU's final regret, clusters, adjusted Rand index and "
    "OCCUD's AUCs over the two constants of its deletion threshold. Blue is good, and red is worse "
    "than chance. Cells are means; the tables give the intervals.",
    "experiment-shared-alpha1": "The authors' constants, but one alpha1 for the three policies "
    "that cluster. The others have none, so their lines are flat. From the top: final regret, "
    f"RCLUB-WCU's clusters, and the final AUCs of the detectors that read it. {POINTS}",
    "experiment-ladder": "Each rung adds one part to the rung above it. Right: what the step "
    f"saves, as a share of what all steps save on the same seed. {POINTS}",
    "experiment-regimes": "Tuned RCLUB-WCU with the best constants that the search found for each "
    f"regime: its regret, its detectors, and who ends in a cluster of one. {POINTS}",
    "experiment-other-worlds": "Who wins where: each policy's mean regret over the lowest in that "
    "world, and every detector at the last checkpoint. Cells are means; the tables give the "
    "intervals. A detector without flags has only an AUC.",
    "experiment-real-preferences": "With real ratings as expected rewards: final regret over a "
    "random policy's on the same seed, and the detectors. Without an attack nobody lies, so the "
    f"AUC should be 0.5. {POINTS}",
    "experiment-real-stars": "With real ratings as rewards: final regret over a random policy's on "
    "the same seed, and the detectors. Without an attack nobody lies, so the AUC should be 0.5. "
    f"{POINTS}",
    "experiment-real-labels": "Each detector on the data set's own log, against its own labels; "
    "nothing is simulated. Bars are DeLong's 95% intervals, which take the users as the sample.",
    # For any other experiment.
    "experiment": "The results of the experiment named in the figure's title: means over seeds, "
    "with 95% t intervals as bars or bands. In a grid of cells, the tables give the intervals.",
}
