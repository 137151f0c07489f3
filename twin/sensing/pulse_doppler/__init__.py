"""The coherent receiver of frames with PRS or several sweeps."""
