"""Arithmetic on waveforms."""
