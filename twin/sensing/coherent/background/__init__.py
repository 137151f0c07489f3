"""What is taken out of a frame or allowed for before any target: noise, clutter and transmit leakage."""
