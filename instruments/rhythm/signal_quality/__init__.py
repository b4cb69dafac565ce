"""The `signal-quality` VI. vi.py judges beats by common/quality, and pauses by silence.py."""
