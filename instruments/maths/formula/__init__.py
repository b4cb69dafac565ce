"""The formula nodes: a small language of their own, and the two VIs that run it."""
