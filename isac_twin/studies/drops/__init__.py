"""TR 38.765's evaluation: many short drops, pooled."""
