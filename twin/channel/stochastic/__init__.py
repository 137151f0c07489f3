"""3GPP's stochastic channel: TR 36.777's links to a UAV, and TR 38.901's clusters and background."""
