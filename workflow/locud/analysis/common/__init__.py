"""What the tables, the figures and the report share."""
