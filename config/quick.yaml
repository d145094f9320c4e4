# Every stage at a small scale, in minutes. It shows that the workflow runs, not what is true.
study: quick
datasets: [synthetic, movielens]
seeds: [0, 1]
world: {rounds: 100000, attack_rounds: 4000}
data:
  synthetic: {users: 200, corrupted: 20}
  movielens: {version: ml-100k, users: 200, corrupted: 20}
tuning: {trials_per_constant: 2}
experiments:
  corruption-sweep:
    datasets: [synthetic]
    protocols: [tuned]
    sweep: {attack_rounds: [4000, 20000]}
  cluster-sweep:
    datasets: [synthetic]
    protocols: [tuned]
    sweep: {clusters: [5, 10]}
  long-horizon:
    set: {rounds: 300000}
  long-horizon-clustered:
    set: {rounds: 300000}
