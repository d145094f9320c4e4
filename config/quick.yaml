# Every stage at a small scale, in minutes. It shows that the workflow runs, not what is true.
study: quick
datasets: [synthetic, movielens]
seeds: [0, 1]
world: {rounds: 50000, attack_rounds: 2000}
data:
  synthetic: {users: 200, corrupted: 20}
  movielens: {version: ml-100k, users: 200, corrupted: 20}
tuning: {trials_per_constant: 1}
experiments:
  corruption-sweep:
    datasets: [synthetic]
    protocols: [tuned]
    sweep: {attack_rounds: [2000, 10000]}
  cluster-sweep:
    datasets: [synthetic]
    protocols: [tuned]
    sweep: {clusters: [5, 10]}
  long-horizon:
    set: {rounds: 150000}
  long-horizon-clustered:
    set: {rounds: 150000}
  second-search-long:
    set: {rounds: 150000}
  other-worlds:
    set: {users: 100, corrupted: 10, rounds: 25000, attack_rounds: 1000, budget: 200}
  real-stars:
    part_of: study
    sweep: {features: [centred]}
