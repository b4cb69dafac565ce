"""The `beat-classifier` VI. vi.py judges the evidence that history.py gathers on each beat."""
