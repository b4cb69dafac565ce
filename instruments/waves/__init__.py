"""VIs that find and measure the waves within a beat."""
