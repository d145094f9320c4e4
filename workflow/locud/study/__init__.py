"""From the config to a plan of jobs. It knows nothing of Snakemake."""
