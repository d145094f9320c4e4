"""From the config to the list of runs, and the jobs that make them."""
