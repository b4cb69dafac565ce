"""The `atrial-fibrillation` VI. vi.py weighs what clues.py measures."""
