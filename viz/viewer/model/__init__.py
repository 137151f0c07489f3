"""A run and the view of it, as data that no renderer has touched."""
