"""Arithmetic on waveforms, and signals to test with."""
