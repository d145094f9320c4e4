"""What the topics draw with."""
