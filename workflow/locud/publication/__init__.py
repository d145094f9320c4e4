"""The published results in docs/results/: renewing a part of them, and verifying them."""
