"""The response of a linear filter, measured as on a real bench: by sending it an impulse."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from instruments.core import VI, Samples, Waveform

# The impulse stands in the middle of a silence. It is made longer until the response has died away in it.
SILENCES_S = (4, 16, 64)
DIED_AWAY, VISIBLE = 1e-5, 0.005
# Where a filter passes less than this, its phase does not matter, and jumps about.
NO_PHASE = 1e-3


class Response(NamedTuple):
    hz: Samples
    gain: Samples
    phase_deg: Samples
    # The part of the impulse response that can be seen.
    time_s: Samples
    impulse: Samples


def response_of(vi: type[VI], values: dict[str, object], fs: float) -> Response:
    """Of a VI with one input and one output. Raises EcgLabError if it refuses these values."""
    for silence_s in SILENCES_S:
        half = round(silence_s * fs)
        signal = Waveform(np.arange(2 * half) == half, fs, final=True)
        running = vi(**values)
        running.setup(signal)
        impulse = np.nan_to_num(running.process(signal).samples[0])
        size = np.abs(impulse)
        if size[half // 2 : -half // 2].any() and size[-half // 2 :].max() <= DIED_AWAY * size.max():
            break
    spectrum = np.fft.rfft(np.roll(impulse, -half))
    gain = np.abs(spectrum)
    # Rounded, or a phase of 180 degrees would flicker to -180.
    phase = np.angle(spectrum.round(12) + 0.0, deg=True)
    seen = np.append(np.flatnonzero(size > VISIBLE * size.max()), half)
    at = np.arange(max(seen.min() - 3, 0), min(seen.max() + 4, len(impulse)))
    phase = np.where(gain > NO_PHASE * gain.max(), phase, np.nan)
    return Response(np.linspace(0.0, fs / 2, len(gain)), gain, phase, (at - half) / fs, impulse[at])
