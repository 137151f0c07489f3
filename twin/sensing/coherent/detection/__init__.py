"""Finding peaks: the search grid, the matched filter on it, and its threshold."""
