"""Tables and sentences for people to read, in the twins and the report."""
