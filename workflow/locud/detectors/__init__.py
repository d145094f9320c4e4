"""Detectors: from a policy's state to a score and a flag per user."""
