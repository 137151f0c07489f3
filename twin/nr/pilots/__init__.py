"""Sensing pilots: their patterns, their design and their figures of merit."""
