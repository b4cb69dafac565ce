"""An open, LabVIEW-style ECG lab bench. For teaching, not for diagnosis."""

__version__ = "0.1.0"
