"""The `shape-qrs` detector. vi.py runs candidates.py, context.py and marker.py in turn."""
