"""Choosing among the directions and the range rates that explain an echo nearly as well as one another."""
