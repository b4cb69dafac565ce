"""The P, Q, S and T finder of Manai and Bouzid, "ECG Analysis and Classification Based on Embedded System".

The paper does not say where a cycle's window ends. Here it is a third of the RR interval before each R peak.

Departures, all undone by `as_published`:

- Heights count from the cycle's median, and a beat that points down is mirrored for Q and S.
- Q and S are troughs within 100 ms of R. In the whole window, an inverted T wave would be taken for S.
- P and T may point either way, and a wave too small to see is left out. A beat labelled V has no P.
- If a delineator has marked onsets and ends, each peak is looked for between them, and none where it found
  no wave.
"""

import numpy as np

from instruments.core import Number, Samples, Switch
from instruments.waves.base import (
    QRS_SIDE_S,
    Cycles,
    WaveFinder,
    largest_wave,
    q_and_s,
    turned_upright,
    turning_points,
)

# P ends at least this long before the R peak.
P_CLEARANCE_S = 0.07


class WindowWaves(WaveFinder):
    """Finds P, Q, S and T as the lowest and highest points of a window around each R peak.

        Q = minimum from the window's start to R        P = maximum from the window's start to Q
        S = minimum from R to the window's end          T = maximum from S to the window's end

    The measures are a table with one row a cycle. Peaks alone give no durations: for those, put a delineator
    before this block.
    """

    id = "window-waves"
    title = "Windowed PQRST"
    before_percent = Number(
        33, 15, 50, unit="%", label="Window before R", help="Of the RR interval. The rest lies after R."
    )
    as_published = Switch(False, help="Plain minima and maxima over the whole window.")

    def locate(self, cycles: Cycles, heights: Samples, fs: float) -> dict[str, Samples]:
        share = self.before_percent / 100
        start_s, end_s = -share * cycles.rr_before_s, (1 - share) * cycles.rr_after_s
        if self.guarded:
            return self._guarded(cycles, heights, start_s, end_s)
        q_s = cycles.highest(-heights, cycles.span(start_s, 0.0))
        s_s = cycles.highest(-heights, cycles.span(0.0, end_s))
        p_s = cycles.highest(heights, cycles.span(start_s, q_s))
        t_s = cycles.highest(heights, cycles.span(s_s, end_s))
        return {"p": p_s, "q": q_s, "s": s_s, "t": t_s}

    def _guarded(
        self, cycles: Cycles, heights: Samples, start_s: Samples, end_s: Samples
    ) -> dict[str, Samples]:
        beats, turns = cycles.beats, turning_points(heights)
        windows = {"p": cycles.span(start_s, -P_CLEARANCE_S), "t": cycles.span(QRS_SIDE_S, end_s)}
        found = dict(zip("qs", q_and_s(cycles, turned_upright(cycles, heights)), strict=True))
        for wave, window in windows.items():
            edges = f"{wave}_on_s", f"{wave}_off_s"
            if all(edge in beats.columns for edge in edges):
                window = cycles.span(*(beats.column(edge) - beats.time_s for edge in edges))
            found[wave] = largest_wave(cycles, heights, window & turns)
        found["q"][beats.time_s + found["q"] < beats.column("qrs_on_s")] = np.nan
        found["s"][beats.time_s + found["s"] > beats.column("qrs_off_s")] = np.nan
        return found
