"""Beats from a list of RR intervals.

The list travels as a waveform, so that it plays, scrubs and is cut like any recording: zero, with a spike at
each beat that is as high as the interval which the beat ends.
"""

from __future__ import annotations

import numpy as np

from instruments.core import VI, Beats, Port, Waveform

CHANNEL, UNIT, FS = "RR", "ms", 1000.0


def is_rr_list(channels: tuple[str, ...], unit: str | None) -> bool:
    return (channels, unit) == ((CHANNEL,), UNIT)


class RrList(VI):
    """Gives the beats of a file that lists RR intervals, such as a chest strap's.

    Such a file has no ECG. It plays as a spike at each beat, as high as the interval in ms. The beats get
    no labels, so HRV can only leave out intervals that jump.
    """

    id = "rr-list"
    title = "RR list"
    category = "Rate and HRV"
    inputs = {"intervals": Port(Waveform, "The source, while it plays a list of RR intervals.")}
    outputs = {"beats": Port(Beats, "One row for each beat of the list.")}

    def setup(self, intervals: Waveform) -> None:
        self._is_list = is_rr_list(intervals.channels, intervals.unit)
        self._follows_beat = False

    def process(self, intervals: Waveform) -> Beats:
        samples = intervals.samples[0] if self._is_list else np.empty(0)
        # Beats and missing samples, in their order.
        events = np.flatnonzero(samples != 0)
        is_beat = np.isfinite(samples[events])
        follows_beat = np.append(self._follows_beat, is_beat)
        self._follows_beat = bool(follows_beat[-1])
        rr_s = np.where(follows_beat[:-1], samples[events] / 1000, np.nan)[is_beat]
        return Beats((intervals.start + events[is_beat]) / intervals.fs, {"rr_s": rr_s}, intervals.until_s)

    def warnings(self) -> list[str]:
        return (
            [] if self._is_list else ["The source is no list of RR intervals. An ECG needs a QRS detector."]
        )
