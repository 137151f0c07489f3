"""The three forms of a simulated frame: at the antennas, in the receive beams, and projected."""
