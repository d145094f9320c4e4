"""A file per question. names.py lists them, and topic.py says what one holds."""
