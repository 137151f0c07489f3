"""Fusion of a large network: a tracker for each district, and one identity across their borders."""
