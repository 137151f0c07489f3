"""The colours of all pictures. Hues are Okabe and Ito's, which colour-blind people can tell apart.

Plots and pages are dark on white. The 3D scene is light on dark, and has the `NIGHT_` colours.
"""

BLUE = "#0072B2"
SKY = "#56B4E9"
GREEN = "#009E73"
YELLOW = "#F0E442"
ORANGE = "#E69F00"
VERMILION = "#D55E00"
PURPLE = "#CC79A7"
INK = "#1B2430"
GREY = "#7A8594"

SERIES = (BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, INK, GREY)
"""Curves of one plot, in order."""
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")
"""matplotlib markers that go with `SERIES`, so that colour is never the only cue."""
COLOUR_MAP = "viridis"
"""For quantities. Its lightness rises evenly."""

DETECTION = ORANGE
TRACK = BLUE
FALSE_TRACK = VERMILION
BAD = VERMILION

NIGHT_SKY = "#0B111B"
NIGHT_GROUND = "#151E2C"
NIGHT_PANEL = "#101826"
NIGHT_GRID = "#2B394E"
NIGHT_BUILDING = "#4A5A72"
NIGHT_TEXT = "#E8EDF4"
NIGHT_FAINT = "#93A1B5"
NIGHT_TRUTH = "#FFFFFF"
NIGHT_UNSEEN = "#78869A"
NIGHT_TRACK = SKY
NIGHT_OTHER_TRACK = "#B7C98A"
"""Tracks of birds and of ground traffic, which each have their own shape."""
NIGHT_ALARM = "#FF5A36"
"""Misses, false tracks and zone alerts, each of which has its own shape."""
NIGHT_ZONE = "#9A8FE0"
NIGHT_GNBS = (ORANGE, "#2BC79A", YELLOW, PURPLE)
"""A gNB's mast, sector and detections. A larger network repeats them."""
NIGHT_COVERAGE = ("#3B528B", "#21918C", "#A0DA39")
"""Rising probability of detection."""
