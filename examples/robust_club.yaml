# ./run snakemake --cores 2 --configfile examples/robust_club.yaml
# To be quick, it searches only two constants. The built-in rclub-wcu searches six, so it should lead.
study: robust-club
datasets: [synthetic]
data:
  synthetic: {users: 30, items: 100, dim: 5, clusters: 3, corrupted: 3}
world: {rounds: 3000, attack_rounds: 600}
seeds: [0, 1, 2]
protocols: [tuned]
policies: [robust-club, rclub-wcu, linucb-ind]
tuning: {trials_per_constant: 2}
own_policies:
  robust-club:
    file: examples/robust_club.py
    class: RobustClub
    options: {alpha: 0.5, offset: 0.15}
    search:
      beta: {low: 0.01, high: 3, scale: log}
      alpha1: {low: 0.05, high: 3, scale: log}
own_detectors:
  plain-occud: {file: examples/robust_club.py, class: Occud, watches: [robust-club]}
