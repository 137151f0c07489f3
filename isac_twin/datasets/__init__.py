"""Labelled maps and echoes, for training and testing detectors."""
