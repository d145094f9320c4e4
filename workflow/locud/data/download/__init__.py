"""Find a rating file, or download it."""
