"""Play one policy against one instance, and keep the score."""
