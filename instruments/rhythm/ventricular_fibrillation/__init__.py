"""The `ventricular-fibrillation` VI. vi.py weighs what features.py measures."""
