# What Wang, Xie, Yu, Li and Lui (NeurIPS 2023) report, from their section on experiments.

# The paper gives no noise, so that is from the authors' simulator. Any other setting is off.
world: {rounds: 1000000, slate: 20, attack: flip, attack_rounds: 20000, feedback: gaussian, noise: 0.1}
# These change no reward in that world.
immaterial: [checkpoints, budget, click_rate]

# `auc` is Table 1: each detector after 0.2, 0.4, 0.6, 0.8 and 1 million rounds.
# `labelled_share` is the share of corrupted users, where it comes from the data's own labels.
datasets:
  synthetic:
    setting: {kind: synthetic, users: 1000, items: 1000, dim: 50, clusters: 10, corrupted: 100, preferences: cluster}
    auc:
      occud: [0.599, 0.651, 0.777, 0.812, 0.855]
      gcud: [0.477, 0.478, 0.483, 0.484, 0.502]
  movielens:
    setting: {kind: movielens, users: 1000, items: 1000, dim: 50, clusters: 10, corrupted: 100, preferences: cluster}
    auc:
      occud: [0.65, 0.750, 0.785, 0.83, 0.85]
      gcud: [0.450, 0.474, 0.485, 0.489, 0.492]
  amazon:
    setting: {kind: amazon, users: 1400, items: 800, dim: 50, clusters: 10, preferences: cluster}
    labelled_share: 0.035
    auc:
      occud: [0.639, 0.735, 0.761, 0.802, 0.840]
      gcud: [0.480, 0.480, 0.486, 0.500, 0.518]
  yelp:
    setting: {kind: yelp, users: 2000, items: 2000, dim: 50, clusters: 20, corrupted: 618, labels: stratified, preferences: cluster}
    labelled_share: 0.309
    auc:
      occud: [0.452, 0.489, 0.502, 0.578, 0.628]
      gcud: [0.473, 0.481, 0.496, 0.500, 0.510]

# The data sets on which the appendix varies the attack's length and the number of clusters.
swept: [amazon, yelp]
