"""The actors on Ray: its start, their placement, and the pipeline of frames."""
