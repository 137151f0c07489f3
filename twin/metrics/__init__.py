"""Bounds on what any receiver can measure."""
