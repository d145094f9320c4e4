"""Read, type and check the config."""
