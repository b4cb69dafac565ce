"""The one answer to "is this readable?", for the detectors, the flowchart and `signal-quality`."""
