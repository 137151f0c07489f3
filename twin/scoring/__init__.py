"""A run's detections, tracks and zone alerts, set against the truth."""
