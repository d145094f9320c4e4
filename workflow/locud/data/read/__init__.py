"""From a rating file of any accepted form to a table."""
