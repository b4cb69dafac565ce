"""The `flowchart` VI. vi.py takes each beat through the boxes of steps.py."""
