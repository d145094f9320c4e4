"""From rating files to feature vectors."""
