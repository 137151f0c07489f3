"""Chooses the fewest cells that meet an objective. `planner.py` has the steps."""
