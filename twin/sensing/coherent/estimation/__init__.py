"""Measuring one target, off the grid."""
