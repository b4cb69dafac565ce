"""What `shape-qrs` and `beat-classifier` measure in: one fixed sample rate, and logs of ratios."""

import math

import numpy as np

from instruments.core import Samples

GRID_HZ = 125.0
LOW_PASS_HZ = 36.0  # below mains hum
LOG_RATIO_LIMIT = 4.0


def log_ratio(value: Samples, reference: Samples) -> Samples:
    return np.log(np.clip(value / reference, math.exp(-LOG_RATIO_LIMIT), math.exp(LOG_RATIO_LIMIT)))
