"""From stored results to the tables of single runs, and the statistics on them."""
