"""The columns, rows and ids of a list of cells."""
