"""The `review` VI. vi.py applies the corrections that edits.py reads and writes."""
