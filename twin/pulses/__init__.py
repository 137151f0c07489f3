"""A frame of PRS or of several sweeps, as trains of pulses in range cells."""
