"""Bandit policies. They know nothing of Snakemake, files or the truth."""
