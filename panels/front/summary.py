"""A summary of a whole recording for the overview: its min/max envelope, heart rate and abnormal beats."""

from __future__ import annotations

import threading
import time
from dataclasses import dataclass, field, replace

import numpy as np

from daq.recording import Recording
from instruments.analysis import result_beats
from instruments.core import Beats, Bench, Samples, Snapshot, Waveform
from instruments.core.engine import Engine
from instruments.core.errors import cause_of
from instruments.core.signature import result_signature

BINS = 1500
ABNORMAL = ("S", "V")
# Small enough that the window and the live bench never wait long for the GIL.
CHUNK_SAMPLES = 40_000
SLEEP_S = 0.01


def _unknown() -> Samples:
    return np.full(BINS, np.nan)


@dataclass(frozen=True, eq=False)
class RecordingSummary:
    """A time span in a fixed number of bins, so that its size does not grow with the recording."""

    from_s: float
    to_s: float
    low: Samples = field(default_factory=_unknown)
    high: Samples = field(default_factory=_unknown)
    intervals: Samples = field(default_factory=lambda: np.zeros(BINS))
    interval_sum_s: Samples = field(default_factory=lambda: np.zeros(BINS))
    abnormal: Beats = field(default_factory=lambda: Beats.at([], 0.0))
    labelled: bool = False
    # The share that has been analysed, and why the analysis stopped, if it did.
    done: float = 0.0
    error: str = ""

    def adding(self, lead: Waveform, beats: Beats | None) -> RecordingSummary:
        summary = replace(self, done=min((lead.until_s - self.from_s) / self._length_s, 1.0))
        if len(lead):
            edges_s = np.linspace(self.from_s, self.to_s, BINS + 1)
            edges = (np.rint(edges_s * lead.fs) - lead.start).clip(0, len(lead)).astype(np.intp)
            bins = np.flatnonzero(np.diff(edges))
            low, high = self.low.copy(), self.high.copy()
            for ends, pick in ((low, np.fmin), (high, np.fmax)):
                ends[bins] = pick(ends[bins], pick.reduceat(lead.samples[0], edges[bins]))
            summary = replace(summary, low=low, high=high)
        return summary._with_beats(beats) if beats is not None and len(beats) else summary

    def next_abnormal(self, time_s: float, direction: int) -> float | None:
        """The first abnormal beat after a time, or with direction -1 the last before it."""
        times = self.abnormal.time_s
        row = int(times.searchsorted(time_s, "right") if direction > 0 else times.searchsorted(time_s) - 1)
        return float(times[row]) if 0 <= row < len(times) else None

    @property
    def _length_s(self) -> float:
        return max(self.to_s - self.from_s, 1e-9)

    def _with_beats(self, beats: Beats) -> RecordingSummary:
        timed = np.isfinite(beats.rr_s) & ((beats.labels != "Q") | ("label" not in beats.columns))
        bins = ((beats.time_s[timed] - self.from_s) / self._length_s * BINS).astype(np.intp).clip(0, BINS - 1)
        rows = np.isin(beats.labels, ABNORMAL)
        found = Beats(beats.time_s[rows], {"label": beats.labels[rows]}, beats.until_s)
        return replace(
            self,
            intervals=self.intervals + np.bincount(bins, minlength=BINS),
            interval_sum_s=self.interval_sum_s + np.bincount(bins, beats.rr_s[timed], BINS),
            labelled="label" in beats.columns,
            abnormal=Beats.join([self.abnormal, found]),
        )


def summarise_history(snapshot: Snapshot) -> RecordingSummary | None:
    if snapshot.feed is None or not len(signal := snapshot.feed.signal):
        return None
    return RecordingSummary(signal.start_s, signal.until_s).adding(
        signal.channel(snapshot.feed.lead), result_beats(snapshot)
    )


def prune_to_beats(bench: Bench) -> Bench:
    """The bench without the blocks that the beats do not depend on."""
    needed = {
        block.id
        for block in bench.blocks.values()
        if block.vi
        and not block.vi.side_effects
        and [port.type for port in block.outputs.values()][:1] == [Beats]
    }
    for block_id in reversed(bench.order()):
        if block_id in needed:
            needed |= {origin.block for origin in bench.feeding(block_id).values()}
    return Bench(
        blocks={name: block for name, block in bench.blocks.items() if name in needed},
        wires={to: origin for to, origin in bench.wires.items() if to.block in needed},
    )


class SummaryJob:
    """Runs a bench over a whole recording in a thread of its own. `summary` grows as it goes."""

    def __init__(self, recording: Recording, span_s: tuple[float, float], bench: Bench) -> None:
        self.recording, self.span_s, self.bench = recording, span_s, bench
        self.signature = result_signature(bench)
        self.summary = RecordingSummary(*span_s)
        self._cancelled = threading.Event()
        self._thread = threading.Thread(target=self._run, name="summary", daemon=True)
        self._thread.start()

    @property
    def running(self) -> bool:
        return self._thread.is_alive()

    def cancel(self) -> None:
        self._cancelled.set()

    def _run(self) -> None:
        engine = Engine(self.bench)
        try:
            self._analyse(engine)
        except Exception as error:
            self.summary = replace(self.summary, error=cause_of(error))
        finally:
            engine.close()

    def _analyse(self, engine: Engine) -> None:
        first, stop = self.recording.span(*self.span_s)
        for at in range(first, stop, CHUNK_SAMPLES):
            if self._cancelled.is_set():
                return
            feed = self.recording.feed(at, min(at + CHUNK_SAMPLES, stop))
            feed = replace(feed, signal=replace(feed.signal, final=feed.signal.end == stop))
            beats = result_beats(Snapshot(self.bench, engine.step(feed), {}))
            self.summary = self.summary.adding(feed.signal.channel(feed.lead), beats)
            time.sleep(SLEEP_S)
        failed = [status.message for status in engine.statuses.values() if status.state == "failed"]
        self.summary = replace(self.summary, done=1.0, error=" ".join(failed))
