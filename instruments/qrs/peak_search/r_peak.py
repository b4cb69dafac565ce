"""Putting a beat's marker on the peak of the trace, and on the same wave from beat to beat."""

import numpy as np

from instruments.qrs.peak_search.sample_buffer import SampleBuffer

SEARCH_S = 0.08
BASELINE_S = 0.15
# An ectopic beat may point the other way. Its marker follows if that side is this many times larger.
OTHER_SIDE_RATIO = 2.5
# R comes before S, so the earlier wave takes the marker if it has this share of the later one's size.
EARLIER_WAVE_SHARE = 0.6
BEATS_TO_CHANGE_SIDE = 8


class RPeakLocator:
    """Treats up and down alike, so swapped electrodes give the same markers."""

    def __init__(self, signal: SampleBuffer, fs: float) -> None:
        self._signal = signal
        self.reach, self._baseline_reach = round(SEARCH_S * fs), round(BASELINE_S * fs)
        self._upward: bool | None = None
        self._contrary = 0

    def near(self, index: int) -> int:
        """The peak of the QRS complex whose middle is about at `index`."""
        first = max(index - self.reach, 0)
        qrs = self._signal.between(first, index + self.reach + 1)
        around = np.sort(self._signal.between(index - self._baseline_reach, index + self._baseline_reach + 1))
        baseline = (around[len(around) // 2] + around[(len(around) - 1) // 2]) / 2
        top, bottom = int(qrs.argmax()), int(qrs.argmin())
        rise, fall = qrs[top] - baseline, baseline - qrs[bottom]
        if self._upward is None:
            top_first = top < bottom
            self._upward = rise > EARLIER_WAVE_SHARE * fall if top_first else EARLIER_WAVE_SHARE * rise > fall
        usual, other = (rise, fall) if self._upward else (fall, rise)
        contrary = other > OTHER_SIDE_RATIO * usual
        upward = self._upward != contrary
        self._contrary = self._contrary + 1 if contrary else 0
        if self._contrary >= BEATS_TO_CHANGE_SIDE:
            self._upward, self._contrary = upward, 0
        return first + (top if upward else bottom)

    def highest(self, index: int) -> int:
        """The plain maximum, as the papers have it."""
        first = max(index - self.reach, 0)
        return first + int(self._signal.between(first, index + self.reach + 1).argmax())
