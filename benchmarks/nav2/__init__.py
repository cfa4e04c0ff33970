"""The filter beside Nav2's own collision monitor, where that is installed."""
