"""The `delineator` VI. vi.py cuts beats (shapes.py), marks them (landmarks.py) and measures them."""
