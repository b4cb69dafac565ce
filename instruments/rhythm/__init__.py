"""VIs that label beats and judge the rhythm."""
