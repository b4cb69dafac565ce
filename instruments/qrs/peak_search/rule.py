"""The base of a detector's rule for which peaks are beats, with the tests that the rules share."""

from __future__ import annotations

import math
from collections.abc import Sequence

from instruments.qrs.peak_search.candidates import Candidate
from instruments.qrs.peak_search.sample_buffer import SampleBuffer

REFRACTORY_S = 0.2
T_WAVE_S = 0.36
# Where the threshold is low enough for a tall T wave, the test must reach the late T of a slow heart.
LATE_T_WAVE_S = 0.46
# The tallest peak to learn from may be a PVC, several times as steep as the normal beats.
SMALLER_BEAT = 0.25


class DecisionRule:
    """Decides which peaks are beats. Times are sample indices."""

    threshold = math.nan
    t_wave_share = 0.5
    # When `time_out` is to be called.
    deadline = math.inf

    def __init__(self, fs: float, guarded: bool) -> None:
        self.fs, self.guarded = fs, guarded

    def learn(self, candidates: Sequence[Candidate], trace: SampleBuffer, first: int, stop: int) -> None:
        """Set the first threshold from [first, stop) of the last stage. Its peaks are judged next."""
        raise NotImplementedError

    def judge(self, candidate: Candidate) -> Candidate | None:
        """The peak, if it is a beat."""
        raise NotImplementedError

    def time_out(self) -> Candidate | None:
        """Act on the deadline and move it on. Returns a peak that is a beat after all, if there is one."""
        raise NotImplementedError

    def first_guess(self, candidates: Sequence[Candidate], first: int) -> Candidate:
        """A beat to learn from: the tallest peak, or if guarded the smallest that is surely a beat too."""
        tallest = max(candidates, key=lambda candidate: candidate.height)

        def stands_alone(candidate: Candidate) -> bool:
            from_s, to_s = candidate.at / self.fs - LATE_T_WAVE_S, candidate.at / self.fs + T_WAVE_S
            near = (other for other in candidates if from_s < other.at / self.fs < to_s)
            return from_s > first / self.fs and all(other.height <= candidate.height for other in near)

        others = [
            candidate
            for candidate in candidates
            if candidate.slope > SMALLER_BEAT * tallest.slope and stands_alone(candidate)
        ]
        return min([tallest, *others], key=lambda candidate: candidate.height) if self.guarded else tallest

    def is_t_wave(self, candidate: Candidate, beat: Candidate | None, within_s: float = T_WAVE_S) -> bool:
        """Pan and Tompkins' test: soon after a beat, and less than half as steep."""
        return (
            beat is not None
            and candidate.at - beat.at < within_s * self.fs
            and candidate.slope < self.t_wave_share * beat.slope
        )
