# The full study. Put changes in a small file of your own and pass it with --configfile:
# mappings are merged into these, and lists replace them. config/README.md has examples.

study: paper # Results go to results/<study>/.
data_dir: resources/raw # One folder per data set. A file found there is used as it is.
require_data: false # If true, a data set that cannot be had is an error.

# What to run: `all`, or a list of names. Every experiment is cut down to these.
datasets: all
policies: all
protocols: [paper, released, tuned]
seeds: [0, 1, 2, 3, 4]

world:
  rounds: 1000000 # T
  slate: 20 # K, the items on offer in a round
  noise: 0.1 # The standard deviation of a reward
  attack: flip # flip, flip-everyone, late, intermittent, promote or none
  attack_rounds: 20000 # k
  checkpoints: 10 # How often detectors run. Table 1 needs a multiple of 5.

# Every data set also takes `dim` (50) and `preferences`: `cluster` (the cluster's) or `own`.
# Real ones take `path`, `source`, `sha256` and `threshold`; see docs/data.md.
data:
  synthetic:
    kind: synthetic
    users: 1000
    items: 1000
    clusters: 10
    corrupted: 100 # Chosen at random per seed
  movielens:
    kind: movielens
    version: ml-1m # ml-100k, ml-1m, ml-20m or ml-25m
    users: 1000
    items: 1000
    clusters: 10
    corrupted: 100
  amazon:
    kind: amazon
    users: 1400
    items: 800
    clusters: 10
    labels: first-review # The authors' rule; `pooled` follows the paper's wording.
  yelp:
    kind: yelp
    source: null # The address or path of your copy of YelpZip, which its owners give on request.
    users: 2000
    items: 2000
    clusters: 20
    labels: stratified # With the quota below; `most-active` has none.
    corrupted: 618

# Replace a protocol's constants, as in {released: {rclub-wcu: {beta: 2}}}.
constants: {}

# Your own policies, as in {greedy: {file: examples/epsilon_greedy.py, class: EpsilonGreedy}}.
own_policies: {}

# The search behind the `tuned` protocol, per data set and policy.
tuning:
  seed: 1000 # No reported run may use it.
  trials_per_constant: 8
  anew_for: [noise] # Under any other changed setting, the constants are reused.
  ranges:
    beta: {low: 0.02, high: 1, scale: log}
    alpha: {low: 0.1, high: 1, scale: log}
    alpha1: {low: 0.25, high: 4, scale: log}
    offset: {low: 0, high: 0.6, scale: linear}

# Each name is also a target. `part_of` is `study` (the default target), `extras` or `nothing`.
# `set` fixes settings, `sweep` tries every combination, `one_at_a_time` changes each in turn.
# A setting is any key of `world`, a data set's size or rule, or a policy's constant.
experiments:
  main:
    title: Regret and detection

  corruption-sweep:
    title: Attack length
    datasets: [amazon, yelp]
    policies: [rclub-wcu, club, sclub]
    protocols: [released, tuned]
    set: {checkpoints: 0}
    sweep: {attack_rounds: [1000, 10000, 100000]}

  cluster-sweep:
    title: Number of clusters
    datasets: [amazon, yelp]
    policies: [rclub-wcu, club, sclub]
    protocols: [released, tuned]
    set: {checkpoints: 0}
    sweep: {clusters: [5, 10, 20, 50]}

  flip-everyone:
    title: Every user flips, as in the authors' environment
    part_of: extras
    datasets: [synthetic]
    policies: &papers [rclub-wcu, linucb, linucb-ind, cw-oful, cw-oful-ind, club, sclub]
    protocols: [released]
    max_seeds: 3
    sweep: {attack: [flip, flip-everyone]}

  unknown-corruption:
    title: C unknown, and replaced by the square root of T
    part_of: extras
    datasets: [synthetic]
    policies: *papers
    protocols: [paper]
    max_seeds: 3
    sweep: {corruption: [known, unknown]}

  weight-timing:
    title: When the robust weight is computed
    part_of: extras
    datasets: [synthetic]
    policies: [rclub-wcu]
    protocols: [paper, tuned]
    max_seeds: 3
    sweep: {timing: [current, lagged, released]}

  long-horizon:
    title: Three times the paper's horizon
    part_of: extras
    datasets: [synthetic]
    policies: *papers
    protocols: [tuned]
    max_seeds: 3
    set: {rounds: 3000000, checkpoints: 5}

  threshold-map:
    title: RCLUB-WCU's deletion threshold
    part_of: extras
    datasets: [synthetic]
    policies: [rclub-wcu]
    protocols: [released, tuned]
    max_seeds: 3
    set: {checkpoints: 5}
    sweep:
      alpha1: [0.5, 0.75, 1, 1.5]
      offset: [0, 0.15, 0.3, 0.6]

  long-horizon-clustered:
    title: Three times the horizon, with a threshold that finds the clusters
    part_of: extras
    datasets: [synthetic]
    policies: [rclub-wcu, cw-oful-ind]
    protocols: [tuned]
    max_seeds: 3
    set: {rounds: 3000000, checkpoints: 5, alpha1: 0.75, offset: 0.3} # Read off the map above

  stress:
    title: Other attacks, more noise, no clusters
    part_of: extras
    datasets: [synthetic, amazon]
    policies: [mixture, oracle, rclub-wcu, cw-oful-ind]
    protocols: [tuned]
    max_seeds: 3
    one_at_a_time:
      attack: [flip, flip-everyone, late, intermittent, promote, none]
      noise: [0.5]
      preferences: [own]

  own-preferences:
    title: Every user has preferences of its own
    part_of: extras
    policies: [mixture, linucb-ind]
    protocols: [tuned]
    max_seeds: 3
    set: {preferences: own}
