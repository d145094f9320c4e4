"""From a table of ratings to features and replays."""
