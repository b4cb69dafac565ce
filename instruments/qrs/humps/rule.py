"""The base of a detector's rule for which humps are beats, with the tests that the rules share."""

from __future__ import annotations

import math
from collections.abc import Sequence

from instruments.qrs.humps.finder import Hump
from instruments.qrs.humps.tape import Tape

REFRACTORY_S = 0.2
T_WAVE_S = 0.36
# Where the threshold is low enough for a tall T wave, the test must reach the late T of a slow heart.
LATE_T_WAVE_S = 0.46
# The tallest hump to learn from may be a PVC, several times as steep as the normal beats.
SMALLER_BEAT = 0.25


class Rule:
    """Decides which humps are beats. Times are sample indices."""

    threshold = math.nan
    # When `time_out` is to be called.
    deadline = math.inf

    def __init__(self, fs: float, guarded: bool) -> None:
        self.fs, self.guarded = fs, guarded

    def learn(self, humps: Sequence[Hump], trace: Tape, first: int, stop: int) -> None:
        """Set the first threshold from [first, stop) of the last stage. Its humps are judged next."""
        raise NotImplementedError

    def judge(self, hump: Hump) -> Hump | None:
        """The hump, if it is a beat."""
        raise NotImplementedError

    def time_out(self) -> Hump | None:
        """Act on the deadline and move it on. Returns a hump that is a beat after all, if there is one."""
        raise NotImplementedError

    def first_guess(self, humps: Sequence[Hump], first: int) -> Hump:
        """A beat to learn from: the tallest hump, or if guarded the smallest that is surely a beat too."""
        tallest = max(humps, key=lambda hump: hump.height)

        def stands_alone(hump: Hump) -> bool:
            from_s, to_s = hump.at / self.fs - LATE_T_WAVE_S, hump.at / self.fs + T_WAVE_S
            near = (other for other in humps if from_s < other.at / self.fs < to_s)
            return from_s > first / self.fs and all(other.height <= hump.height for other in near)

        others = [hump for hump in humps if hump.slope > SMALLER_BEAT * tallest.slope and stands_alone(hump)]
        return min([tallest, *others], key=lambda hump: hump.height) if self.guarded else tallest

    def is_t_wave(self, hump: Hump, beat: Hump | None, within_s: float = T_WAVE_S) -> bool:
        """Pan and Tompkins' test: soon after a beat, and less than half as steep."""
        return beat is not None and hump.at - beat.at < within_s * self.fs and hump.slope < beat.slope / 2
