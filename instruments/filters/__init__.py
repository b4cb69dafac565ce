"""VIs that turn a waveform into a waveform."""
