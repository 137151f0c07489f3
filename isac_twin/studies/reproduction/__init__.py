"""`reproduce`: the paper's evaluation, and the same tests of the coherent receiver."""
