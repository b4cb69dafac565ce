"""Signal averaging."""

from __future__ import annotations

from collections import deque

import numpy as np

from instruments.core import VI, Beats, Integer, Number, Port, Samples, Waveform
from instruments.core.streaming import BeatWindows


class AverageBeat(VI):
    """Averages the last beats, lined up on their R peaks, and shows how much they differ.

        noise in the average = noise in one beat / sqrt(beats)

    Each beat's median is taken as its zero. Beats labelled S, V or Q are left out. The outputs put the
    average so far and its standard deviation in the place of every beat, with 0 between. Subtract the average
    from the ECG, and what does not repeat is left.
    """

    id = "average-beat"
    title = "Average beat"
    category = "Converters"
    inputs = {"ecg": Port(Waveform, "Of several channels, the first is used."), "beats": Port(Beats)}
    outputs = {"average": Port(Waveform), "spread": Port(Waveform, "The standard deviation.")}
    count = Integer(16, 1, 256, label="Beats", help="How many are averaged.")
    before_ms = Number(250, 20, 1000, unit="ms", label="Before R", help="Where a beat begins.")
    after_ms = Number(450, 20, 1500, unit="ms", label="After R", help="Where it ends.")

    def setup(self, ecg: Waveform, beats: Beats) -> None:
        self._windows = BeatWindows(ecg.fs, self.before_ms / 1000, self.after_ms / 1000)
        self._recent: deque[Samples] = deque(maxlen=self.count)
        self._shape = np.zeros((2, self._windows.before + 1 + self._windows.after))
        self._drawn, self._start = np.empty((2, 0)), ecg.start

    def process(self, ecg: Waveform, beats: Beats) -> tuple[Waveform, ...]:
        ready, windows = self._windows.push(ecg.channel(0), beats)
        drawn = np.pad(self._drawn, ((0, 0), (0, ecg.end - self._start - self._drawn.shape[1])))
        usable = (ready.labels == "N") | ("label" not in ready.columns)
        firsts = np.rint(ready.time_s * ecg.fs).astype(np.intp) - self._windows.before - self._start
        for first, window, counts in zip(firsts.tolist(), windows[:, 0], usable, strict=True):
            if counts and not np.isnan(window).any():
                self._recent.append(window - np.median(window))
                recent = np.array(self._recent)
                self._shape = np.array([recent.mean(axis=0), recent.std(axis=0, ddof=len(recent) > 1)])
            place = drawn[:, max(first, 0) : max(first + len(window), 0)]
            place[:] = self._shape[:, max(-first, 0) :][:, : place.shape[1]]
        # A beat that is still to come begins no sooner than this.
        settled = int(ready.until_s * ecg.fs) - self._windows.before - 1 - self._start
        done, self._drawn = np.split(drawn, [drawn.shape[1] if ecg.final else max(settled, 0)], axis=1)
        start, self._start = self._start, self._start + done.shape[1]
        return tuple(Waveform(row, ecg.fs, start, ecg.channels[:1], ecg.unit) for row in done)
