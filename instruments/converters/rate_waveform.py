"""From beats to a waveform: the cardiotachometer."""

import numpy as np

from instruments.core import VI, Beats, Choice, Port, Waveform

STALE_S = 4.0


class RateWaveform(VI):
    """Draws the heart rate or the RR interval as a waveform, to be filtered, compared or sent to an output.

        rate = 60 / RR

    Each value holds from its beat until the next. After 4 s without a beat there is a gap.
    """

    id = "rate-waveform"
    title = "Beats to rate"
    category = "Converters"
    inputs = {"beats": Port(Beats), "ecg": Port(Waveform, "It gives only the sample rate.")}
    outputs = {"rate": Port(Waveform, "In bpm or in ms.")}
    quantity = Choice("rate", ("rate", "RR"), help="The rate in bpm, or the interval in ms.")

    def setup(self, beats: Beats, ecg: Waveform) -> None:
        self._time_s, self._rr_s = np.array([-np.inf]), np.array([np.nan])

    def process(self, beats: Beats, ecg: Waveform) -> Waveform:
        time_s, rr_s = np.append(self._time_s, beats.time_s), np.append(self._rr_s, beats.rr_s)
        self._time_s, self._rr_s = time_s[-1:], rr_s[-1:]
        latest = time_s.searchsorted(ecg.time_s, "right") - 1
        held_s = np.where((ecg.time_s - time_s[latest] < STALE_S) & (rr_s[latest] > 0), rr_s[latest], np.nan)
        samples, unit = (60 / held_s, "bpm") if self.quantity == "rate" else (1000 * held_s, "ms")
        return Waveform(samples, ecg.fs, ecg.start, (self.quantity,), unit)
