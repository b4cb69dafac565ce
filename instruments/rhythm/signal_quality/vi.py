"""Signal quality: which beats, and which stretches between them, can be trusted."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import replace
from heapq import merge
from itertools import starmap
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from instruments.common.smoothing import smoother
from instruments.common.spans import Spans, without
from instruments.core import VI, Beats, Finding, Findings, Measures, Number, Port, Waveform
from instruments.leads import INVERTED_WARNING
from instruments.rhythm import ventricular_fibrillation as fibrillation
from instruments.rhythm.signal_quality.clarity import AFTER_S, BEFORE_S, QRS, Clarity, ClarityMeter
from instruments.rhythm.signal_quality.hold_off import ArtefactHoldOff, as_unreadable
from instruments.rhythm.signal_quality.polarity import PolarityMeter
from instruments.rhythm.signal_quality.silence import CELL_S, GAP, QUIET_SLOPE, Cell, Silence, cells_of

CODE = "signal_quality"
LONG_INTERVAL_S = 2.0
# In a long silence a detector lowers its threshold into the noise. What it finds there is no beat.
FALSE_BEAT_AFTER_S = 1.4
QRS_LEAD_S = 0.15  # the cell that ends this soon before a beat may already hold its onset
BEAT_MARGIN_S = 0.1
# A beat's score is ln(clarity / limit). The running score must reach RECOVERY to end an unreadable stretch.
SCORE_RANGE, SCORE_GLIDE, RECOVERY = (-1.0, 1.5), 0.33, 0.6
# Peaks of noise come at any time, so a wild interval costs up to 0.7 of the score.
IRREGULARITY_RANGE, IRREGULARITY_COST = (0.08, 0.43), 2.0
LONE_BEAT_SHARE = 0.25  # of the limit: below it a beat is unreadable even among clear ones
ARTEFACT_SLOPE, ARTEFACT_REPEAT = 5.0, 0.9
FAMILIAR_REPEAT = 0.8  # an ectopic beat that repeats earlier ones this well is no jolt
# Twitches on a quiet line stand out as beats do, but of the last few none repeats an earlier one this well.
ANY_REPEAT, RECENT_BEATS, FEWEST_BEATS = 0.7, 6, 3
UNITS = {"readable_percent": "%", "readable": "", "silence_s": "s"}


class BeatFeatures(NamedTuple):
    time_s: float
    rr_s: float
    clarity: float
    repeat: float
    irregularity: float
    steepness: float
    height: float
    level: float
    ectopic: float


class Decision(NamedTuple):
    kept: bool
    readable: bool
    rr_s: float


def _rows(beats: Beats, seen: Clarity) -> list[BeatFeatures]:
    qrs = seen.segment[:, QRS]
    height = np.fmax.reduce(qrs, axis=1) - np.fmin.reduce(qrs, axis=1)
    columns = (beats.time_s, beats.rr_s, seen.clarity, seen.repeat, seen.irregularity, seen.steepness, height)
    return list(
        starmap(
            BeatFeatures, np.column_stack([*columns, qrs[:, 0], np.isin(beats.labels, ("S", "V"))]).tolist()
        )
    )


class SignalQuality(VI):
    """Marks the stretches that cannot be read, so that they give no rate and raise no diagnosis.

    A real beat stands out from the trace around it and looks like an earlier one:

        prominence = its steepest slope / the usual slope around it
        clarity = prominence / sqrt(1 - likeness to the closest few of the last 12 beats)

    While clarity runs low or no shape recurs, beats are labelled Q, which every later block leaves out; so
    is an unfamiliar ectopic beat just before, which is usually the noise's first jolt.

    Two seconds without a beat count as a pause only if the trace is alive and quiet, and a faint false beat
    within such a pause is dropped. A gap, a flat line, a loose lead or noise voids the interval instead.
    It also hints when the trace looks upside down.
    """

    id = "signal-quality"
    title = "Signal quality"
    category = "Rhythm"
    inputs = {
        "beats": Port(Beats),
        "ecg": Port(Waveform, "Unfiltered, so that a flat line or a railed amplifier shows."),
        "findings": Port(
            Findings, "Ventricular fibrillation, which is not to be called noise.", optional=True
        ),
    }
    outputs = {
        "beats": Port(Beats, "The beats with their `clarity`; Q where unreadable."),
        "findings": Port(Findings, "The unreadable stretches."),
        "measures": Port(Measures, "Twice a second: whether it is readable, and for how long truly silent."),
    }
    min_clarity = Number(12, 1, 100, label="Unreadable below", help="Higher trusts less of a noisy trace.")

    def setup(self, beats: Beats, ecg: Waveform, findings: Findings | None = None) -> None:
        self._smoother, self._meter = smoother(ecg.fs), ClarityMeter()
        self._polarity, self._silence = PolarityMeter(ecg.channels[0]), Silence(ecg.start_s)
        self._raw = self._smooth = ecg.channel(0).cut(ecg.start, ecg.start)
        self._waiting, self._hold_off = beats.select(slice(0)), ArtefactHoldOff()
        self._start_s = self._until_s = ecg.start_s
        self._next_cell = math.ceil(ecg.start_s / CELL_S) + 1
        self._unreadable, self._causes = Spans(), dict[str, None]()
        self._score, self._trusting, self._after_false_beat = math.nan, False, False
        self._repeats: deque[float] = deque(maxlen=RECENT_BEATS)
        self._last_readable: bool | None = None
        self._beats = self._unreadable_beats = 0
        self._findings: tuple[Finding, ...] = ()
        self._summary: dict[str, float] = {}

    def process(
        self, beats: Beats, ecg: Waveform, findings: Findings | None = None
    ) -> tuple[Beats, Findings, Measures]:
        ready, cells = self._take(beats, ecg)
        seen = self._meter.measure(self._raw, self._smooth, ready) if len(ready) else None
        judged, watched = [], []
        for event in merge(cells, _rows(ready, seen) if seen else (), key=itemgetter(0)):
            if isinstance(event, Cell):
                watched.append(self._watch(event))
            elif isinstance(event, BeatFeatures):
                judged.append(self._judge(event))
        if seen is not None:
            kept, readable, rr_s = map(np.array, zip(*judged, strict=True))
            ready = as_unreadable(ready, ~readable).with_columns(rr_s=rr_s, clarity=seen.clarity)
            self._polarity.add(seen, ready.labels == "N")
            ready = ready.select(kept)
        if cells or judged or ecg.final:
            self._report(findings)
        end_s, readable, silence_s = np.array(watched).reshape(-1, 3).T
        watch = {"readable": readable, "silence_s": silence_s}
        measures = Measures(end_s, watch, self._until_s, units=UNITS, summary=self._summary)
        return self._hold_off.release(ready, ecg.final), Findings(self._findings, self._until_s), measures

    def warnings(self) -> list[str]:
        found = [item.reason for item in self._findings if item.level != "green"]
        if self._polarity.inverted:
            found.append(INVERTED_WARNING)
        return found

    def _take(self, beats: Beats, ecg: Waveform) -> tuple[Beats, list[Cell]]:
        """The beats and cells whose surroundings have arrived."""
        raw, smooth = self._smoother.push(ecg.channel(0))
        needed_s = self._until_s - 2 * BEFORE_S
        self._raw = Waveform.join([self._raw.since(needed_s), raw])
        self._smooth = Waveform.join([self._smooth.since(needed_s), smooth])
        reached_s = smooth.until_s if ecg.final else smooth.until_s - AFTER_S - 3 / ecg.fs
        self._until_s = max(self._until_s, reached_s)
        waiting = Beats.join([self._waiting, beats])
        count = len(waiting) if ecg.final else int(waiting.time_s.searchsorted(self._until_s))
        self._waiting = waiting.select(slice(count, None))
        first, self._next_cell = self._next_cell, max(self._next_cell, math.ceil(self._until_s / CELL_S))
        ready = replace(waiting.select(slice(count)), until_s=self._until_s)
        return ready, cells_of(self._raw, self._smooth, first, self._next_cell)

    def _watch(self, cell: Cell) -> tuple[float, bool, float]:
        silence = self._silence
        silence.cell(cell)
        waited_s = cell.end_s - silence.since_s
        lost = waited_s > LONG_INTERVAL_S and not silence.held_until(cell.end_s - CELL_S)
        if lost:
            self._mark(cell.end_s, 0.0, silence.cause)
        silent = silence.held_until(cell.end_s) and not math.isnan(silence.usual_slope)
        return cell.end_s, not lost and self._last_readable is not False, waited_s if silent else math.nan

    def _judge(self, beat: BeatFeatures) -> Decision:
        silence = self._silence
        waited_s, held = beat.time_s - silence.since_s, silence.held_until(beat.time_s - QRS_LEAD_S)
        tiny = beat.steepness < QUIET_SLOPE * silence.usual_slope and beat.clarity < self.min_clarity
        if tiny and held and waited_s > FALSE_BEAT_AFTER_S:
            self._after_false_beat = True
            return Decision(False, False, math.nan)
        readable, void = self._is_readable(beat), waited_s > LONG_INTERVAL_S and not held
        rr_s = (
            waited_s if self._after_false_beat and held else math.nan if self._after_false_beat else beat.rr_s
        )
        self._after_false_beat = False
        if not readable:
            self._mark(beat.time_s, BEAT_MARGIN_S, silence.cause)
        elif void or self._last_readable is False:
            self._mark(beat.time_s, -BEAT_MARGIN_S, silence.cause)
        elif self._last_readable and math.isnan(beat.rr_s):
            self._mark(beat.time_s, -BEAT_MARGIN_S, GAP)
        silence.beat(beat.time_s, readable, beat.steepness, beat.height, beat.level)
        if readable and beat.ectopic and not beat.repeat > FAMILIAR_REPEAT:
            self._hold_off.suspect(beat.time_s)
        self._last_readable = readable
        self._beats += 1
        self._unreadable_beats += not readable
        return Decision(True, readable, math.nan if void else rr_s)

    def _is_readable(self, beat: BeatFeatures) -> bool:
        artefact = (
            beat.steepness > ARTEFACT_SLOPE * self._silence.usual_slope and not beat.repeat > ARTEFACT_REPEAT
        )
        score = math.log(max(beat.clarity, 1e-9) / self.min_clarity)
        score -= IRREGULARITY_COST * (
            min(max(beat.irregularity, IRREGULARITY_RANGE[0]), IRREGULARITY_RANGE[1]) - IRREGULARITY_RANGE[0]
        )
        score = min(max(score, SCORE_RANGE[0]), SCORE_RANGE[1])
        if math.isnan(self._score):
            self._score, self._trusting = score, score > 0.6 * RECOVERY
        self._score += SCORE_GLIDE * (score - self._score)
        self._trusting = self._score > (0 if self._trusting else RECOVERY)
        if not math.isnan(beat.repeat):
            self._repeats.append(beat.repeat)
        artefact |= len(self._repeats) >= FEWEST_BEATS and max(self._repeats) < ANY_REPEAT
        return self._trusting and beat.clarity > LONE_BEAT_SHARE * self.min_clarity and not artefact

    def _mark(self, now_s: float, margin_s: float, cause: str) -> None:
        """The stretch since the last beat is unreadable."""
        from_s = self._silence.since_s + (BEAT_MARGIN_S if self._last_readable else 0.0)
        rejected, to_s = self._hold_off.signal_lost(now_s), min(now_s + margin_s, self._until_s)
        self._unreadable.add(min(from_s, to_s, *(time_s - BEAT_MARGIN_S for time_s in rejected)), to_s)
        self._unreadable_beats += len(rejected)
        self._causes[cause] = None

    def _report(self, alarms: Findings | None) -> None:
        episodes, lost_s = self._unreadable.all, self._unreadable.total_s
        if alarms and (alarm := alarms.get(fibrillation.CODE)) and alarm.episodes:
            reach_s = fibrillation.FRAME_S
            episodes = without(episodes, [(onset - reach_s, end + reach_s) for onset, end in alarm.episodes])
            lost_s = sum(end_s - onset_s for onset_s, end_s in episodes)
        if not self._beats and not episodes:
            return
        run_s = self._until_s - self._start_s
        self._summary = {"readable_percent": 100 * (1 - lost_s / run_s)}
        percent = 100 * self._unreadable_beats / self._beats if self._beats else None
        if episodes:
            reason = (
                f"Signal quality was too poor to judge anything for {lost_s:.1f} s of {run_s:.0f} s "
                f"({'; '.join(self._causes)}). Check the electrodes, and keep still."
            )
            self._findings = (Finding(CODE, "orange", percent, episodes, reason),)
        else:
            self._findings = (Finding(CODE, "green", 0.0, (), "The whole trace could be read."),)
