"""Monte Carlo studies: the evaluation of the paper, and parameter sweeps over the keys of any scenario."""
