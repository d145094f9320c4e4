"""What it takes to run a user's own code: finding it, its options, and reading its answers."""
