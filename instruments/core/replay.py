"""A bench run over a stretch of a run, at once or in the background. Every result in the window is one."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import Any

import numpy as np

from instruments.core.bench import Bench, Terminal
from instruments.core.engine import Engine, Snapshot
from instruments.core.errors import cause_of
from instruments.core.heap import release_free_memory
from instruments.core.memo import using
from instruments.core.run import Run
from instruments.core.source import Feed
from instruments.core.watchdog import _in_background, supervise
from instruments.core.wires import Waveform, Wire, _changed, join

# Of all channels together, and of one: the blocks' working arrays grow with the second.
CHUNK_SAMPLES = 1_000_000
CHUNK_LENGTH = 220_000
# A step has a fixed cost too, so a replay, for which someone is waiting, takes longer ones.
REPLAY_CHUNK_LENGTH = 400_000
# Chunks begin this short, and grow only while a step stays quick, so that a slow VI is not taken for hung.
FIRST_CHUNK_S, GROWTH = 60.0, 12
SLOWEST_STEP_S = 2.0
# Waveforms are kept for the widest scope, with some to spare. Tables are small, and are kept whole.
LONGEST_SPAN_S = 300.0
KEEP_S, SPARE_S = LONGEST_SPAN_S + 20, 30.0
# A job on a run that still grows ends this near to the newest sample.
CAUGHT_UP_S = 10.0
PARTIAL_EVERY_S = 1.0

_Begun = tuple[Feed, dict[Terminal, Wire]]


def longest_chunk(channels: int, length: int = CHUNK_LENGTH) -> int:
    return min(max(1, CHUNK_SAMPLES // channels), length)


class WireBuffer:
    """Samples are only ever appended, never moved in place, so `value` can go to another thread uncopied."""

    def __init__(self, first: Any) -> None:
        self._parts, self._last = [first], None
        self._store = np.empty((0, 0))
        self._used = 0

    @property
    def value(self) -> Any:
        if len(self._parts) > 1:
            self._parts = [join(self._parts)]
        return self._parts[0]

    def append(self, chunk: Any) -> None:
        if chunk is self._last:  # an idle block gives the same empty chunk again
            return
        if not isinstance(chunk, Waveform):
            self._parts.append(chunk)
            self._last = chunk
            return
        kept, count = self._parts[0], chunk.samples.shape[1]
        if count > (KEEP_S + SPARE_S) * chunk.fs:
            chunk = chunk.since(chunk.until_s - KEEP_S - 1)
            chunk = chunk.with_samples(chunk.samples.copy())
        if not kept.samples.size or count >= KEEP_S * chunk.fs:
            self._parts, self._store, self._used = [chunk], np.empty((0, 0)), 0
            return
        if not count:
            if chunk.final:
                self._parts = [_changed(kept, final=True)]
            return
        if self._used + count >= self._store.shape[1]:
            kept = kept.since(kept.until_s - KEEP_S)
            self._store = np.empty((len(kept.channels), len(kept) + count + round(SPARE_S * kept.fs)))
            self._store[:, : len(kept)] = kept.samples
            self._used = len(kept)
        self._store[:, self._used : self._used + count] = chunk.samples
        self._used += count
        samples = self._store[:, self._used - len(kept) - count : self._used]
        samples.flags.writeable = False
        self._parts = [_changed(kept, samples=samples, final=chunk.final)]


class Replay:
    """New VIs, fed from sample `first` on. It holds all their tables, and the last KEEP_S of waveforms."""

    def __init__(self, run: Run, bench: Bench, first: int, cancelled: threading.Event | None = None) -> None:
        self.run, self.first, self.end = run, first, first
        self.final = False
        self._tables_until_s = -math.inf
        self._engine = Engine(bench, cancelled)
        self._wires: dict[Terminal, WireBuffer] = {}
        self._signal: WireBuffer | None = None
        self._longest_chunk = longest_chunk(len(run.channels), REPLAY_CHUNK_LENGTH)
        self._chunk = self._least_chunk = min(round(FIRST_CHUNK_S * run.fs), self._longest_chunk)

    @property
    def kept_from_s(self) -> float:
        """From here on it has every waveform."""
        return max(self.first / self.run.fs, self.end / self.run.fs - KEEP_S)

    def advance(
        self, stop: int, stepped: Callable[[], None] = lambda: None, *, tables_every_s: float = 0.0
    ) -> None:
        """Process the samples before `stop`, and at the end of the run flush.

        Blocks that give no waveform rest until `tables_every_s` of signal have gathered.
        """
        run = self.run
        coming: Future[_Begun] | None = None
        while (
            self.end < stop or self._signal is None or (run.final and self.end == run.end and not self.final)
        ):
            began_s = time.monotonic()
            feed, wires = self._begin(self.end, stop) if coming is None else coming.result()
            signal = feed.signal
            # The first step must show how long the second may be.
            more = signal.end < stop and self._signal is not None
            coming = _in_background(partial(self._begin, signal.end, stop)) if more else None
            traces_only = signal.until_s < self._tables_until_s + tables_every_s
            if not traces_only:
                self._tables_until_s = signal.until_s
            with using(run._memo):
                self._keep(feed, self._engine._finish(feed, wires, traces_only=traces_only))
            bearable = round(len(signal) * SLOWEST_STEP_S / max(time.monotonic() - began_s, 1e-3))
            chunk = max(min(bearable, GROWTH * self._chunk), self._least_chunk)
            self._chunk = min(chunk, self._longest_chunk)
            stepped()

    def flush(self) -> None:
        """End here, as if the run did."""
        if not self.final:
            feed = self.run.feed(self.end, self.end).ending()
            self._keep(feed, self._engine.step(feed))

    def rearrange(self, bench: Bench) -> None:
        """Take on a bench that computes the same."""
        if bench is not self._engine.bench:
            self._engine.rearrange(bench, self.snapshot().wires)

    def snapshot(self) -> Snapshot:
        wires = {terminal: wire.value for terminal, wire in self._wires.items()}
        feed = None if self._signal is None else Feed(self._signal.value, self.run.lead, self.run.reference)
        return Snapshot(self._engine.bench, wires, self._engine.statuses, feed)

    def close(self) -> None:
        self._engine.close()

    def _begin(self, first: int, stop: int) -> _Begun:
        feed = self.run.feed(first, max(min(first + self._chunk, stop), first))
        return feed, self._engine._begin(feed)

    def _keep(self, feed: Feed, wires: dict[Terminal, Wire]) -> None:
        for terminal, chunk in wires.items():
            if terminal in self._wires:
                self._wires[terminal].append(chunk)
            else:
                self._wires[terminal] = WireBuffer(chunk)
        if self._signal is None:
            self._signal = WireBuffer(feed.signal)
        else:
            self._signal.append(feed.signal)
        self.end, self.final = feed.signal.end, feed.signal.final


class ReplayJob:
    """A replay on a thread of its own. It ends with `result` or `error` set, unless it is cancelled.

    Without `span_s` it covers the whole run, and leaves the replay of one that still grows open to go on.
    """

    def __init__(
        self,
        run: Run,
        bench: Bench,
        span_s: tuple[float, float] | None = None,
        *,
        delay_s: float = 0.0,
        changed: Callable[[], None] = lambda: None,
    ) -> None:
        self.run, self.bench, self.span_s = run, bench, span_s
        self.result: Replay | None = None
        self.error = ""
        self.share, self.began_s = 0.0, time.monotonic()
        # What a long job has found up to now.
        self.partial: Snapshot | None = None
        self._changed, self._cancelled = changed, threading.Event()
        threading.Thread(target=self._run, args=(delay_s,), name="replay", daemon=True).start()

    @property
    def done(self) -> bool:
        return self.result is not None or bool(self.error)

    def cancel(self) -> None:
        self._cancelled.set()
        if self.result is not None:
            self.result.close()

    def _run(self, delay_s: float) -> None:
        try:
            if not self._cancelled.wait(delay_s):
                release_free_memory()
                self.result = supervise(self._replay)
        except BaseException as error:
            # The traceback holds the replay's samples, in a cycle that only a full collection would free.
            self.error = cause_of(error.with_traceback(None))
        if self._cancelled.is_set():
            self.cancel()
        else:
            self._changed()

    def _replay(self) -> Replay:
        run, span_s = self.run, self.span_s
        first, stop = (run.start, None) if span_s is None else map(run.index_at, span_s)
        assert first is not None
        replay, due_s = Replay(run, self.bench, first, self._cancelled), time.monotonic() + PARTIAL_EVERY_S

        def stepped() -> None:
            nonlocal due_s
            self.share = (replay.end - first) / max((run.end if stop is None else stop) - first, 1)
            if stop is None and time.monotonic() > due_s:
                self.partial, due_s = replay.snapshot(), time.monotonic() + PARTIAL_EVERY_S
            self._changed()

        try:
            replay.advance(run.end if stop is None else stop, stepped)
            while stop is None and run.end - replay.end > CAUGHT_UP_S * run.fs:
                replay.advance(run.end, stepped)
            if stop is not None:
                replay.flush()
        except Exception:
            replay.close()
            raise
        return replay
