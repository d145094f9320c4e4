"""The paper's claims, each a function from per-seed tables to a verdict."""
