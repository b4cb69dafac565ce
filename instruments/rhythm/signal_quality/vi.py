"""Signal quality: which beats, and which stretches between them, can be trusted."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterable
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from instruments.common.quality.causes import PoorSignalCauses
from instruments.common.quality.grader import BeatGrader, without_working_columns
from instruments.common.quality.polarity import PolarityMeter
from instruments.common.quality.readability import MIN_CLARITY
from instruments.common.smoothing import read_at, smoother
from instruments.common.spans import Spans, without
from instruments.core import VI, Beats, Finding, Findings, Measures, Number, Port, Waveform
from instruments.leads import INVERTED_WARNING
from instruments.rhythm.signal_quality.silence import CELL_S, Cell, Silence, cells_of
from instruments.rhythm.ventricular_fibrillation import vi as fibrillation

CODE = "signal_quality"
LONG_INTERVAL_S = 2.0
# In a long silence a detector lowers its threshold into the noise. What it finds there is no beat.
FALSE_BEAT_AFTER_S = 1.4
QRS_LEAD_S = 0.15  # the cell that ends this soon before a beat may already hold its onset
BASELINE_AT_S = -0.07
BEAT_MARGIN_S = 0.1
# With more than this share of the beats too noisy for their shape, a whole rate is no reason for green.
NOISY_SHARE = 0.25
UNITS = {"readable_percent": "%", "readable": "", "silence_s": "s"}


class Beat(NamedTuple):
    time_s: float
    rr_s: float
    readable: float
    faint: float
    steepness: float
    height: float
    level: float


class SignalQuality(VI):
    """Marks the stretches that cannot be read, so that they give no rate and raise no diagnosis.

    A real beat stands out from the trace around it and looks like an earlier one:

        prominence = its steepest slope / the usual slope around it
        clarity = prominence / sqrt(1 - match with the closest few of the last 16 beats)

    While clarity runs low or no shape recurs, a beat's shape is not judged. If it is on time in a steady
    rhythm its time is still sure: it is labelled N, with `shape_readable` 0, and counts for the rate. Any
    other is labelled Q, which every later block leaves out.

    A twitch can look like an ectopic beat, so S and V stand only if the beats around them bear that out.
    A pulse wave, breathing and a rate over 300 bpm are not read at all.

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
        "beats": Port(
            Beats, "The beats with `clarity` and `shape_readable`; Q where their time is not sure."
        ),
        "findings": Port(Findings, "The unreadable stretches."),
        "measures": Port(Measures, "Twice a second: whether it is readable, and for how long truly silent."),
    }
    _takes_early = ("ecg",)
    min_clarity = Number(
        MIN_CLARITY, 1, 100, label="Unreadable below", help="Higher trusts less of a noisy trace."
    )

    def setup(self, beats: Beats, ecg: Waveform, findings: Findings | None = None) -> None:
        self._smoother, self._grader = smoother(ecg.fs), BeatGrader(ecg.fs, self.min_clarity)
        self._polarity, self._silence = PolarityMeter(ecg.channels[0]), Silence(ecg.start_s)
        self._raw = self._smooth = ecg.channel(0).cut(ecg.start, ecg.start)
        self._start_s = self._until_s = ecg.start_s
        self._next_cell = math.ceil(ecg.start_s / CELL_S) + 1
        self._unreadable, self._causes = Spans(), PoorSignalCauses(ecg)
        self._after_false_beat = False
        self._last_readable: bool | None = None
        self._beats = self._unreadable_beats = self._noisy_beats = 0
        self._findings: tuple[Finding, ...] = ()
        self._summary: dict[str, float] = {}

    def process(
        self, beats: Beats, ecg: Waveform, findings: Findings | None = None
    ) -> tuple[Beats, Findings, Measures]:
        ready = self._graded(beats, ecg)
        judged: list[float] = []
        watched: list[float] = []
        # Row by row, into flat lists: thousands of live tuples would keep the garbage collector busy.
        for event in heapq.merge(self._cells(ecg, ready), self._rows(ready), key=itemgetter(0)):
            if isinstance(event, Cell):
                watched += self._watch(event)
            elif isinstance(event, Beat):
                judged += self._judge(event)
        if judged:
            kept, rr_s = np.array(judged[::2]), np.array(judged[1::2])
            ready = ready.with_columns(rr_s=rr_s).select(kept)
            self._noisy_beats += int((ready.columns["shape_readable"] == 0).sum())
            if "reason" in ready.columns:
                doubt = ready.columns["doubt"]
                ready = ready.with_columns(reason=np.where(doubt != "", doubt, ready.columns["reason"]))
        self._causes.push(ecg, ready)
        if watched or judged or ecg.final:
            self._report(findings)
        end_s, readable, silence_s = np.array(watched).reshape(-1, 3).T
        watch = {"readable": readable, "silence_s": silence_s}
        measures = Measures(end_s, watch, self._until_s, units=UNITS, summary=self._summary)
        return (
            without_working_columns(ready, "steepness", "doubt"),
            Findings(self._findings, self._until_s),
            measures,
        )

    def warnings(self) -> list[str]:
        found = [item.reason for item in self._findings if item.level != "green"]
        if self._polarity.inverted:
            found.append(INVERTED_WARNING)
        return found

    def _graded(self, beats: Beats, ecg: Waveform) -> Beats:
        measured, seen = self._grader.measure(ecg, beats)
        if seen is not None:
            labels = measured.columns.get("label", np.full(len(measured), "N"))
            measured = measured.with_columns(label=labels, steepness=seen.steepness)
            self._polarity.add(seen.segment[(labels == "N") & measured.columns["clear"]])
        return self._grader.confirm(measured)

    def _cells(self, ecg: Waveform, judged: Beats) -> Iterable[Cell]:
        """The cells up to the time to which the beats are judged."""
        raw, smooth = self._smoother.push(ecg.channel(0))
        needed_s = self._until_s - 2 * CELL_S
        self._raw = Waveform.join([self._raw.since(needed_s), raw])
        self._smooth = Waveform.join([self._smooth.since(needed_s), smooth])
        self._until_s = max(self._until_s, min(judged.until_s, smooth.until_s))
        first, self._next_cell = self._next_cell, max(self._next_cell, math.ceil(self._until_s / CELL_S))
        # A faint beat may yet be dropped.
        beats_s = judged.time_s[judged.column("faint") == 0]
        return cells_of(self._raw, self._smooth, first, self._next_cell, beats_s)

    def _rows(self, beats: Beats) -> Iterable[Beat]:
        if not len(beats):
            return []
        measured = [beats.columns[name] for name in ("faint", "steepness", "size")]
        level = read_at(self._smooth, beats.time_s + BASELINE_AT_S)
        columns = beats.time_s, beats.rr_s, beats.labels != "Q", *measured, level
        return map(Beat, *(column.tolist() for column in columns))

    def _watch(self, cell: Cell) -> tuple[float, bool, float]:
        silence = self._silence
        silence.cell(cell)
        waited_s = cell.end_s - silence.since_s
        lost = waited_s > LONG_INTERVAL_S and not silence.held_until(cell.end_s - CELL_S)
        if lost:
            self._mark(cell.end_s)
        silent = silence.held_until(cell.end_s) and silence.knows_beats
        return cell.end_s, not lost and self._last_readable is not False, waited_s if silent else math.nan

    def _judge(self, beat: Beat) -> tuple[bool, float]:
        """Whether the beat is kept, and the interval that it ends."""
        silence, readable = self._silence, bool(beat.readable)
        waited_s, held = beat.time_s - silence.since_s, silence.held_until(beat.time_s - QRS_LEAD_S)
        if beat.faint and held and waited_s > FALSE_BEAT_AFTER_S:
            self._after_false_beat = True
            return False, math.nan
        void = waited_s > LONG_INTERVAL_S and not held
        rr_s = (waited_s if held else math.nan) if self._after_false_beat else beat.rr_s
        self._after_false_beat = False
        if not readable:
            self._mark(beat.time_s + BEAT_MARGIN_S)
        elif void or self._last_readable is False or (self._last_readable and math.isnan(beat.rr_s)):
            self._mark(beat.time_s - BEAT_MARGIN_S)
        silence.beat(beat.time_s, readable, beat.steepness, beat.height, beat.level)
        self._last_readable = readable
        self._beats += 1
        self._unreadable_beats += not readable
        return True, math.nan if void else rr_s

    def _mark(self, to_s: float) -> None:
        """The stretch since the last beat is unreadable."""
        from_s = self._silence.since_s + (BEAT_MARGIN_S if self._last_readable else 0.0)
        self._unreadable.add(min(from_s, to_s), to_s)

    def _report(self, alarms: Findings | None) -> None:
        episodes, lost_s = self._unreadable.all, self._unreadable.total_s
        if alarms and (alarm := alarms.get(fibrillation.CODE)) and alarm.episodes:
            reach_s = fibrillation.FRAME_S
            episodes = without(episodes, [(onset - reach_s, end + reach_s) for onset, end in alarm.episodes])
            lost_s = sum(end_s - onset_s for onset_s, end_s in episodes)
        if episodes and episodes[-1][1] > self._until_s:
            lost_s -= episodes[-1][1] - self._until_s
            episodes = (*episodes[:-1], (episodes[-1][0], self._until_s))
        if not self._beats and not episodes:
            self._findings, self._summary = (), {}
            return
        run_s = self._until_s - self._start_s
        self._summary = {"readable_percent": 100 * (1 - lost_s / run_s)}
        percent = 100 * self._unreadable_beats / self._beats if self._beats else None
        facts = [f"too poor to judge anything for {lost_s:.1f} s of {run_s:.0f} s"] if episodes else []
        if (timed_only := self._noisy_beats - self._unreadable_beats) > NOISY_SHARE * self._beats:
            facts.append(
                f"good enough for the rate, but not for the shape, in {timed_only} of {self._beats} beats"
            )
        if facts:
            reason = f"Signal quality was {', and '.join(facts)}. {self._causes.in_words()}"
            self._findings = (Finding(CODE, "orange", percent, episodes, reason),)
        else:
            reason = f"The whole trace could be read: {self._beats} beats in {run_s:.0f} s."
            self._findings = (Finding(CODE, "green", 0.0, (), reason),)
