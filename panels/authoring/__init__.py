"""Making VIs in the window: one's own in Python, and SubVIs from blocks."""
