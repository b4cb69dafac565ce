"""VIs that drive the outputs of an NI device. Never connect an output to a person."""
