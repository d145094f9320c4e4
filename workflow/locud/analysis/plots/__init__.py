"""The figures. They read only the published tables."""
