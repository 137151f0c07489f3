"""The readers of the flight, site and map files that a scenario names."""
