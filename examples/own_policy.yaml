# ./run snakemake --cores 2 --configfile config/quick.yaml examples/own_policy.yaml
own_policies:
  epsilon-greedy:
    file: examples/epsilon_greedy.py
    class: EpsilonGreedy
    options: {epsilon: 0.02}
