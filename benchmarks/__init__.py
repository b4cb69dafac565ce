"""Measurements of accuracy, speed and memory. The manual quotes them."""

import os

# As the command sets it, before NumPy is loaded.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
