"""Text files as people save them: encodings, tables, XML and JSON, each within its limits."""
