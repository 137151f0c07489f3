"""The choice of where the actors run, and the engine that runs them in this process."""
