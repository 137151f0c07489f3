"""`coverage` and `plan`: what a network would detect, and which network would detect enough."""
