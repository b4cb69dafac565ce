"""The `av-block` VI. p_waves.py finds the P waves, and patterns.py reads their timing."""
