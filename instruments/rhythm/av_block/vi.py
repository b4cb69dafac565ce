"""Second- and third-degree AV block: P waves that no QRS complex follows."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from instruments.common.medians import Recent
from instruments.common.spans import Spans
from instruments.core import VI, Beats, Finding, Findings, Port, Samples, Waveform
from instruments.rhythm.av_block import patterns
from instruments.rhythm.av_block.p_waves import find_p_waves
from instruments.rhythm.av_block.patterns import COMPLETE, MOBITZ_2, TWO_TO_ONE, WENCKEBACH, Block, Interval
from instruments.rhythm.lookback import Lookback

BLOCKED_P = "blocked_p"
LONGEST_LOOK_S, SLOW_RR_S = 3.0, 1.0
HALF_P_S = 0.05
FEWEST_BEATS = 4
BATCH_BEATS = 128
# A detector may take a tall blocked P wave for a beat. It is then labelled Q, and far less steep.
P_STEEPNESS, COMPARED_BEATS = 0.45, 4
# The search begins this long after a beat: at the end of its T wave, within these limits.
SEARCH_FROM_S, USUAL_T_END_S, PAST_T_PEAK_S = (0.28, 0.56), 0.46, 0.13
USUAL_QRS_ON_S = -0.06
NO_SUCH_PATTERN = {
    WENCKEBACH: "PR never grew until a beat was dropped",
    MOBITZ_2: "No beat was dropped while PR stayed the same",
    TWO_TO_ONE: "Every second P wave was never blocked",
    COMPLETE: "P waves and QRS complexes never kept separate paces",
}


def describe(block: Block) -> str:
    """The textbook's sign, with the numbers of one episode."""
    last = block.intervals[-1]
    before_ms, after_ms = (1000 * delay_s for delay_s in last.delays_s)
    paces = f"atria {60 / block.cycle_s:.0f}, ventricles {60 / last.rr_s:.0f} a minute"
    pr = f"{after_ms:.0f} ms, peak to peak"
    grown = "until P hid in the T wave" if math.isnan(before_ms) else f"to {before_ms:.0f} ms"
    return {
        WENCKEBACH: f"PR grew {grown}, a P wave was blocked, and PR fell back to {pr}",
        MOBITZ_2: f"A P wave was blocked without warning, while PR stayed at {pr}",
        TWO_TO_ONE: f"Every second P wave was blocked, with a steady PR of {pr}: {paces}",
        COMPLETE: f"P waves and QRS complexes each kept their own pace: {paces}",
    }[block.code]


class AvBlock(VI):
    """Finds P waves that no QRS complex follows, and names the AV block that they show.

    It searches each interval that is longer than 1 s, or a quarter longer than the one before, for P waves
    that stand clear of the noise and keep the sinus node's time:

        Wenckebach (Mobitz I) = PR grows, a beat is dropped, and PR is short again
        Mobitz II = a beat is dropped, and PR is the same before and after
        2:1 = every second beat is dropped, three times over, so the two cannot be told apart
        complete = a steady, slow QRS rhythm and a faster P rhythm, with no fixed PR, for four intervals

    PR is counted from the peak of P to that of R here. A P wave within a T wave or a QRS complex is not seen,
    so a block at a fast rate is often missed. Its panel draws the ladder diagram.
    """

    id = "av-block"
    title = "AV block"
    category = "Rhythm"
    inputs = {
        "beats": Port(Beats, "From a delineator."),
        "ecg": Port(Waveform, "A lead with plain P waves, such as II."),
    }
    outputs = {"findings": Port(Findings, "Each kind of block, and the blocked P waves.")}

    def setup(self, beats: Beats, ecg: Waveform) -> None:
        self._lookback, self._steepness = Lookback(ecg, LONGEST_LOOK_S), Recent(COMPARED_BEATS)
        self._earlier = np.full((2, 5), np.nan)
        self._recent: deque[Interval] = deque(maxlen=patterns.COMPLETE_INTERVALS)
        self._episodes = {code: Spans() for code in NO_SUCH_PATTERN}
        self._latest: dict[str, Block] = {}
        self._blocked, self._blocked_until_s = Spans(), -math.inf
        self._beats = self._with_p = 0
        self._findings: tuple[Finding, ...] = ()

    def process(self, beats: Beats, ecg: Waveform) -> Findings:
        ready = self._lookback.push(beats, ecg)
        if len(ready):
            self._take(self._complexes(ready))
            self._findings = self._report()
        return Findings(self._findings, ready.until_s)

    def warnings(self) -> list[str]:
        if self._findings:
            return []
        return ["AV block could not be checked: too few beats have a P wave that stands clear of the noise."]

    def _complexes(self, beats: Beats) -> Samples:
        """A row for each true QRS complex, after those of the two before."""
        steepness = self._lookback.steepness(beats.time_s)
        small = steepness < P_STEEPNESS * np.fmax.reduce(self._steepness.push(steepness), axis=1)
        t_end_s = np.fmin(beats.column("t_off_s"), beats.column("t_s") + PAST_T_PEAK_S) - beats.time_s
        columns = (
            beats.time_s,
            beats.column("p_s"),
            np.nan_to_num(beats.column("qrs_on_s") - beats.time_s, nan=USUAL_QRS_ON_S),
            np.nan_to_num(t_end_s, nan=USUAL_T_END_S).clip(*SEARCH_FROM_S),
            (beats.labels == "N") | ("label" not in beats.columns),
        )
        rows = np.vstack([self._earlier, np.column_stack(columns)[~(small & (beats.labels == "Q"))]])
        self._earlier = rows[-2:]
        return rows

    def _take(self, complexes: Samples) -> None:
        time_s, p_s, qrs_on_s, t_end_s, ordinary = complexes.T
        rr_s = np.diff(time_s, prepend=np.nan)
        long = (rr_s[2:] > SLOW_RR_S) | (rr_s[2:] > patterns.LONG_RATIO * rr_s[1:-1])
        self._beats += len(long)
        self._with_p += int((~long & ~np.isnan(p_s[2:])).sum())
        searched, grid_s = 2 + np.flatnonzero(long), self._lookback.time_s
        for rows in (searched[first : first + BATCH_BEATS] for first in range(0, len(searched), BATCH_BEATS)):
            traces = self._lookback.stretches(time_s[rows])
            peaks = find_p_waves(traces, grid_s, t_end_s[rows - 1] - rr_s[rows], qrs_on_s[rows])
            seen = peaks.any(axis=1)
            self._with_p += int(seen.sum())
            facts = time_s[rows - 1], time_s[rows], rr_s[rows - 1], p_s[rows - 1]
            # The delineator must agree on the P wave that was conducted, where it has found one.
            last_s = time_s[rows] + grid_s[-1 - peaks[:, ::-1].argmax(axis=1)]
            conducted = ordinary[rows - 1] * ordinary[rows] * ~(np.abs(p_s[rows] - last_s) > 1.4 * HALF_P_S)
            table = np.column_stack([*facts, conducted])[seen].tolist()
            for (from_s, to_s, before_s, opening_s, usual), found in zip(table, peaks[seen], strict=True):
                p_waves_s = tuple((to_s + grid_s[found]).tolist())
                self._read(Interval(from_s, to_s, before_s, opening_s, p_waves_s, bool(usual)))

    def _read(self, interval: Interval) -> None:
        if self._recent and self._recent[-1].to_s == interval.from_s:
            interval = interval._replace(opening_p_s=self._recent[-1].p_waves_s[-1])
        else:
            self._recent.clear()
        self._recent.append(interval)
        recent = list(self._recent)
        if block := patterns.complete(recent) or patterns.second_degree(recent):
            self._latest[block.code] = block
            self._episodes[block.code].add(block.intervals[0].from_s, interval.to_s)
            for time_s in block.blocked_s:
                if time_s > self._blocked_until_s:
                    self._blocked.add(time_s - HALF_P_S, time_s + HALF_P_S)
                    self._blocked_until_s = time_s

    def _report(self) -> tuple[Finding, ...]:
        clear = self._with_p >= max(FEWEST_BEATS, self._beats / 2)
        if not clear and not self._latest:
            return ()
        findings = []
        for code, spans in self._episodes.items():
            if block := self._latest.get(code):
                times = "once" if len(spans) == 1 else f"{len(spans)} times"
                reason = f"{describe(block)}. Seen {times}, for {spans.total_s:.0f} s in all."
                findings.append(
                    Finding(code, "red" if code == COMPLETE else "orange", None, spans.all, reason)
                )
            else:
                reason = f"{NO_SUCH_PATTERN[code]}, in {self._beats} beats."
                findings.append(Finding(code, "green", None, (), reason))
        count = len(self._blocked)
        reason = f"No QRS complex followed {count} P wave{'s' * (count > 1)} that came on time."
        reason = reason if count else f"No P wave was seen to be blocked, in {self._beats} beats."
        return (
            *findings,
            Finding(BLOCKED_P, "orange" if count else "green", None, self._blocked.all, reason),
        )
