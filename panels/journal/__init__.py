"""The journal in the window: its entries, the timing of segments, and its pane."""
