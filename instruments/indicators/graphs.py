"""Graphs that are not against time alone: XY graph, histogram and spectrogram."""

from __future__ import annotations

import numpy as np
import scipy

from instruments.core import Indicator, Integer, Measures, Number, Port, Samples, Text, Waveform

MOST_COLUMNS = 400
OVERLAP = 0.875


def power_in_time(signal: Waveform, segment_s: float) -> tuple[Samples, Samples, Samples]:
    """Frequencies in Hz, each segment's middle in seconds, and the first channel's power per Hz there."""
    length = max(round(segment_s * signal.fs), 8)
    step = max(round(length * (1 - OVERLAP)), len(signal) // MOST_COLUMNS, 1)
    # Segments begin at fixed samples, or the picture would shimmer as it moves.
    signal = signal.cut(-(-signal.start // step) * step, signal.end)
    if len(signal) < length:
        return np.empty(0), np.empty(0), np.empty((0, 0))
    hz, time_s, power = scipy.signal.spectrogram(signal.samples[0], signal.fs, "hann", length, length - step)
    return hz, signal.start_s + time_s, power


class XYGraph(Indicator):
    """Draws one waveform against another, or one measure against another.

    Lead I against aVF gives the vector loop, and a signal against its derivative the phase plane. For
    measures, wire them and name two.
    """

    id = "xy-graph"
    title = "XY graph"
    inputs = {
        "x": Port(Waveform, "Across.", optional=True),
        "y": Port(Waveform, "Upwards.", optional=True),
        "measures": Port(Measures, "In place of the waveforms.", optional=True),
    }
    span_s = Number(4, 0.2, 300, unit="s", help="How much of the past it shows.")
    x_measure = Text("", label="Measure across", help="Empty takes the first on the wire.")
    y_measure = Text("", label="Measure upwards", help="Empty takes the second.")


class Histogram(Indicator):
    """Shows how often each value of a waveform or of a measure occurs."""

    id = "histogram"
    title = "Histogram"
    inputs = {
        "signal": Port(Waveform, "Its first channel.", optional=True),
        "measures": Port(Measures, "In place of the waveform.", optional=True),
    }
    span_s = Number(10, 0.5, 300, unit="s", help="How much of the past is counted.")
    bins = Integer(40, 4, 200, help="The number of bars.")
    measure = Text("", help="Its name, such as rr_ms. Empty takes the first on the wire.")


class Spectrogram(Indicator):
    """Shows how a waveform's spectrum changes with time. Bright is strong, over a range of 60 dB.

    A short segment tells when something happened, and a long one at which frequency:

        frequency resolution = 1 / segment
    """

    id = "spectrogram"
    title = "Spectrogram"
    inputs = {"signal": Port(Waveform, "Its first channel.")}
    span_s = Number(6, 1, 120, unit="s", help="How much time it shows.")
    segment_ms = Number(200, 20, 4000, unit="ms", help="The length of each Hann window.")
    highest_hz = Number(125, 5, 1024, unit="Hz", help="The top edge; at most half the sample rate.")
