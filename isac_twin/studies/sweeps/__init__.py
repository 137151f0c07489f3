"""`sweep`: a parameter sweep, which runs a scenario over a grid of values and seeds."""
