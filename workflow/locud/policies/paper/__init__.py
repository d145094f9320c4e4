"""The paper's seven policies, and the oracle."""
