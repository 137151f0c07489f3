"""The polygons of zone and building files, and the heights that their properties state."""
