"""`fidelity: detections`: what a gNB reports, drawn without its signals."""
