"""From stored results to tidy tables."""
