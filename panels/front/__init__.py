"""The front panel, and every other display of what flows through a bench."""
