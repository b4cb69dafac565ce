"""The Q, S, P and T finder of Mathet and Lepine (2018), sections 1.1.2 and 1.1.3.

The filters 1 - z^-6 and the 8-point sum are given here by their lengths at 200 Hz, and centred. The wave that
the paper looks for before R is P; it misprints it as Q.

Departures, all undone by `as_published`:

- Heights count from the cycle's median, and a beat that points down is mirrored for Q and S.
- Q and S must be troughs below the baseline; a wave too small to see is left out.
- P and T may point either way, and a beat labelled V has no P.
- The PR interval hardly shortens as the heart speeds up, so P is looked for from 70 to 250 ms before R, or
  further back at slow rates, as long as that stays clear of the last T wave.
"""

import numpy as np
import scipy

from instruments.common.kernels import difference, in_series, moving_mean
from instruments.core import Samples, Switch
from instruments.waves.base import Cycles, WaveFinder, largest_wave, q_and_s, turned_upright

DIFFERENCE_S = 6 / 200
SUM_S = 8 / 200
HALF_QRS_S = 0.075  # half of Pan and Tompkins' integration window
# The paper's windows, in RR intervals: before R for P, and after R for T.
P_WINDOW_RR = (0.25, 0.1)
T_WINDOW_RR = (0.2, 0.7)
# The guarded windows: before R for P, and T begins no sooner than EARLIEST_T_S after R.
P_WINDOW_S = (0.25, 0.07)
EARLIEST_P_RR = 0.4
EARLIEST_T_S = 1.5 * HALF_QRS_S


class ZeroCrossingWaves(WaveFinder):
    """Finds Q and S as minima, and P and T where the smoothed slope crosses zero.

        slope = 40 ms moving mean of (ecg - ecg 30 ms before)
        T = the highest crossing from 0.2 to 0.7 RR after R
        P = the highest crossing from 0.25 to 0.1 RR before R

    It marks whatever bump lies in the window, so it also finds a "P wave" in atrial fibrillation. The
    delineator does not.
    """

    id = "zero-crossing-waves"
    title = "Zero-crossing PQST"
    as_published = Switch(False, help="Upright waves only, in the paper's windows.")

    def locate(self, cycles: Cycles, heights: Samples, fs: float) -> dict[str, Samples]:
        kernel = in_series(difference(DIFFERENCE_S, fs), moving_mean(SUM_S, fs))
        slope = scipy.ndimage.convolve1d(heights, kernel, axis=1, mode="nearest")
        # Of the two samples around a crossing, the later.
        crossings = np.pad(slope[:, :-1] * slope[:, 1:] <= 0, ((0, 0), (1, 0)))
        p_from_s, p_to_s = (share * cycles.rr_before_s for share in P_WINDOW_RR)
        t_from_s, t_to_s = (share * cycles.rr_after_s for share in T_WINDOW_RR)
        if not self.guarded:
            return {
                "p": cycles.highest(heights, crossings & cycles.span(-p_from_s, -p_to_s)),
                "q": cycles.highest(-heights, cycles.span(-HALF_QRS_S, 0.0)),
                "s": cycles.highest(-heights, cycles.span(0.0, HALF_QRS_S)),
                "t": cycles.highest(heights, crossings & cycles.span(t_from_s, t_to_s)),
            }
        p_from_s = np.minimum(np.maximum(p_from_s, P_WINDOW_S[0]), EARLIEST_P_RR * cycles.rr_before_s)
        q_s, s_s = q_and_s(cycles, turned_upright(cycles, heights))
        return {
            "p": largest_wave(cycles, heights, crossings & cycles.span(-p_from_s, -P_WINDOW_S[1])),
            "q": q_s,
            "s": s_s,
            "t": largest_wave(
                cycles, heights, crossings & cycles.span(np.maximum(t_from_s, EARLIEST_T_S), t_to_s)
            ),
        }
