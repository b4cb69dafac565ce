"""The `beat-classifier` VI. vi.py classifies each beat from features.py and clusters.py."""
