# The point of the cluster sweep where the refinements differ most, after a whole search instead:
#   ./run snakemake cluster-sweep --cores 2 --configfile config/checks/whole-search.yaml
study: whole-search
datasets: [amazon]
protocols: [tuned]
experiments:
  cluster-sweep:
    sweep: {clusters: [50]}
    tune_for: [clusters]
