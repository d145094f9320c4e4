# Snakemake applies this to every command. The settings that locud needs are in engine/patches.py.
scheduler: greedy # The default one solves an integer program before each job.
