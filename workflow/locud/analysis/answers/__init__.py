"""The study in a few plain sentences, which the README, the report and the terminal all use."""
