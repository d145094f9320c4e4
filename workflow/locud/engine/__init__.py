"""All that deals with Snakemake itself: what to ask of it, and what it shows."""
