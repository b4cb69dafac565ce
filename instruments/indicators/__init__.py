"""VIs that put a wire on the front panel. They compute nothing; the panels package draws them."""
