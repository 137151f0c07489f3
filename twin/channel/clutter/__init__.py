"""Echoes of the ground, walls and trees, and the gNB's survey of them."""
