"""Coverage as pictures and files."""
