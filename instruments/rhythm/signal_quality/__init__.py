"""The `signal-quality` VI. vi.py judges beats by clarity.py, and pauses by silence.py."""
