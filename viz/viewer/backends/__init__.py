"""The renderers: VTK, matplotlib and a web page, and the encoder of movies."""
