"""A threshold that adapts will find "beats" in pure noise too. This gate lets them pass only near sure beats.

It asks common/quality, as the later blocks do, but leniently: a noisy ECG keeps its beats, for them to judge.
"""

from __future__ import annotations

import math

import numpy as np

from instruments.common.quality.features import BeatFeatures, BeatMeter
from instruments.common.quality.readability import MIN_CLARITY, Readability
from instruments.core import Beats, Samples, Waveform
from instruments.qrs.base import Found

# The gate closes after so many beats in a row that are neither sure nor this clear by themselves.
BEATS_TO_CLOSE, LENIENT_CLARITY = 10, MIN_CLARITY / 2
# When it opens, the beats of the last seconds pass too, if they match the beat that opened it.
HOLD_S, HELD_MATCH = 4.0, 0.6


class NoiseGate:
    def __init__(self, fs: float) -> None:
        self._fs, self._meter, self._readability = fs, BeatMeter(fs), Readability()
        self._end = self._count = 0
        self._last_s, self._noisy_from = math.nan, math.inf
        self._doubtful = BEATS_TO_CLOSE
        # The peak of each beat that is held, and its place among all beats.
        self._held: list[tuple[int, int]] = []

    def push(self, samples: Samples, found: Found, last: bool) -> Found:
        """The same answer of a search, without the beats in noise."""
        signal, time_s = Waveform(samples, self._fs, self._end, final=last), np.array(found.peaks) / self._fs
        beats = Beats(time_s, {"rr_s": np.diff(time_s, prepend=self._last_s)}, found.settled / self._fs)
        self._end, self._last_s = signal.end, time_s[-1] if len(time_s) else self._last_s
        ready, seen = self._meter.push(signal, beats)
        peaks, breaks = self._admit(seen) if seen else ([], [])
        settled = min(found.settled, math.ceil(ready.until_s * self._fs - 1e-6))
        self._forget(settled)
        return Found(peaks, self._held[0][0] if self._held else settled, found.traces, breaks)

    def _admit(self, seen: BeatFeatures) -> tuple[list[int], list[int]]:
        grades, peaks, breaks = self._readability.grade(seen), [], []
        columns = (
            np.rint(seen.beats.time_s * self._fs).astype(np.intp),
            seen.clarity,
            grades.timed,
            grades.faint,
            grades.foreign,
        )
        for row, (peak, clarity, timed, faint, foreign) in enumerate(
            zip(*(each.tolist() for each in columns), strict=True)
        ):
            self._count += 1
            if self._held:
                self._forget(peak)
            if faint:
                continue
            is_open = self._doubtful < BEATS_TO_CLOSE
            self._doubtful = (
                0 if timed or (is_open and clarity > LENIENT_CLARITY and not foreign) else self._doubtful + 1
            )
            if self._doubtful >= BEATS_TO_CLOSE:
                self._held.append((peak, self._count))
                continue
            matches = seen.matches[row].tolist() if self._held else []
            for held, place in [*self._held, (peak, self._count)]:
                lag = self._count - place
                if lag and not (lag <= len(matches) and matches[lag - 1] > HELD_MATCH):
                    self._noisy_from = held
                    continue
                # Noise as large as the beats may have hidden some, so no RR interval spans it.
                if self._noisy_from < held:
                    breaks.append(held)
                peaks.append(held)
                self._noisy_from = math.inf
            self._held = []
        return peaks, breaks

    def _forget(self, now: int) -> None:
        while self._held and now - self._held[0][0] > HOLD_S * self._fs:
            self._noisy_from = self._held.pop(0)[0]
