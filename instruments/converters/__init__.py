"""VIs that turn one type of wire into another."""
