"""The spectrum analyser."""

import numpy as np
import scipy

from instruments.core import Choice, Indicator, Number, Port, Samples, Waveform
from instruments.core.streaming import stretches

SEGMENT_S = 2.0
MIN_SAMPLES = 16


def power_density(signal: Waveform) -> tuple[Samples, Samples]:
    """Frequencies in Hz and power per Hz of the first channel's longest stretch without a gap."""
    samples = signal.samples[0]
    first, stop = max(stretches(samples), key=lambda ends: ends[1] - ends[0], default=(0, 0))
    if stop - first < MIN_SAMPLES:
        return np.empty(0), np.empty(0)
    segment = min(stop - first, max(MIN_SAMPLES, round(SEGMENT_S * signal.fs)))
    return scipy.signal.welch(samples[first:stop], signal.fs, nperseg=segment)


class Spectrum(Indicator):
    """Shows how a waveform's power is spread over frequency.

    Wander lies under 1 Hz, the QRS complex from 5 to 25 Hz, and mains hum is a spike at 50 or 60 Hz. Wire a
    filter's input and output to see what it takes away. Welch's method, on the first channel:

        power = mean of |FFT(Hann window x segment)|² over half-overlapping 2 s segments
    """

    id = "spectrum"
    title = "Spectrum"
    inputs = {"signal": Port(Waveform), "overlay": Port(Waveform, "A second spectrum.", optional=True)}
    span_s = Number(8, 2, 60, unit="s", help="How much of the past is averaged.")
    highest_hz = Number(125, 5, 1024, unit="Hz", help="The right edge; at most half the sample rate.")
    scale = Choice("dB", ("dB", "linear"), help="Decibels show weak and strong parts together.")
