"""Rating files: fetching them, reading them, and making features and replays from them."""
