"""Our extension, not the paper's: a robust mixture of linear regressions. See docs/mixture.md."""
