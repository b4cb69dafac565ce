"""The threads of a run. The reader only reads and keeps; the worker runs the bench behind it."""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Self

from instruments.core.bench import Bench
from instruments.core.engine import Engine
from instruments.core.errors import EcgLabError, cause_of
from instruments.core.live import LiveBench, LiveSnapshot, Request
from instruments.core.node import Status
from instruments.core.outputs import Consent
from instruments.core.run import Run
from instruments.core.source import Feed, OpeningAbandoned, Source, same_run, shifted_feed
from instruments.core.watchdog import forget_hung, supervise

# Stop waits this long for the source's last chunk. One that takes longer is released in the background.
STOP_WAIT_S = 0.15
RELEASE_WAIT_S = 5.0
# Steps and frames take the interpreter from a job that catches up. So meanwhile each step is followed by a
# rest this long, which only the person cuts short. An output has 0.5 s in hand.
REST_S = 0.3
# A jerky trace is only worth a short wait, so during a longer job the rests shrink.
SHORT_JOB_S, LONG_JOB_REST_S = 4.0, 0.08

Tap = Callable[[Feed], None]


class Runner:
    """Any method may be called from the GUI thread; only `wait_idle` and `close` wait for long."""

    def __init__(self, bench: Bench) -> None:
        self.source: Source | None = None
        # The samples of the latest run, however far behind the bench is. None before the first has come.
        self.run: Run | None = None
        # Why acquisition ended, if it did not end well.
        self.error: str | None = None
        self._taps: tuple[Tap, ...] = ()
        self._changed = threading.Condition()
        self._request = Request(bench)
        self._requested, self._seen, self._done = 1, 0, 0
        self._closing = False
        self._reading: _Reading | None = None
        self._live: LiveBench | None = None
        self._snapshot = LiveSnapshot(bench, {}, {})
        self._worker = threading.Thread(target=supervise, args=(self._work,), name="runner", daemon=True)
        self._worker.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @property
    def acquiring(self) -> bool:
        return self._reading is not None and not self._reading.ended

    @property
    def now_s(self) -> float:
        """The newest sample, or how far a file has been played, however far behind the bench is."""
        run, position_s = self.run, self._request.position_s
        return 0.0 if run is None else run.until_s if position_s is None else position_s

    def start(self, source: Source) -> None:
        """Begin a new run, or play a file on. If the source cannot open, `error` says why."""
        self.stop()
        with self._changed:
            run, before = source.stored_run(), self._reading
            if run is None or run is not self.run:
                forget_hung()
                self._request = replace(self._request, position_s=None if run is None else run.start_s)
            self.source, self.run, self.error = source, run, None
            self._reading = reading = _Reading(source)
            reading.thread = threading.Thread(
                target=self._read, args=(reading, before), name="reader", daemon=True
            )
            reading.thread.start()
            self._ask(playing=True, jumps=self._request.jumps + 1)

    def stop(self) -> None:
        """Release the source and flush the bench. The run stays, and edits still replay it."""
        if (reading := self._reading) is not None and not reading.ended:
            reading.stop.set()
            reading.thread.join(STOP_WAIT_S)
            self._end(reading)

    def close(self) -> None:
        self.stop()
        with self._changed:
            self._closing = True
            self._wake()
        if self._reading is not None:
            self._reading.thread.join(RELEASE_WAIT_S)
        self._worker.join(RELEASE_WAIT_S)

    def apply(self, bench: Bench, enabled: frozenset[Consent] = frozenset()) -> None:
        """Ask for an edit. Of several that wait, only the last is carried out. Only `enabled` outputs run."""
        self._ask(bench=bench, enabled=enabled)

    def look(self, view_s: float | None, span_s: float) -> None:
        """Ask for the waveforms of `span_s` up to a time, or with None up to the present."""
        self._ask(view_s=view_s, span_s=span_s)

    def add_tap(self, tap: Tap) -> None:
        """Hand every raw chunk to `tap` ahead of processing, the `final` one too. It must only queue."""
        self._taps = (*self._taps, tap)

    def remove_tap(self, tap: Tap) -> None:
        self._taps = tuple(other for other in self._taps if other != tap)

    def snapshot(self) -> LiveSnapshot:
        """The latest results. It is the same object until there is something new."""
        return self._snapshot

    def wait_idle(self, timeout_s: float | None = None) -> bool:
        """Wait until the snapshot shows every sample and edit so far, and is not provisional."""
        with self._changed:
            wanted = self._requested
            return self._changed.wait_for(lambda: self._done >= wanted, timeout_s)

    def _ask(self, **changes: Any) -> None:
        with self._changed:
            self._request = replace(self._request, **changes)
            self._wake()

    def _wake(self) -> None:
        with self._changed:
            self._requested += 1
            self._changed.notify_all()

    def _read(self, reading: _Reading, before: _Reading | None) -> None:
        source = reading.source
        try:
            if before is not None:
                before.thread.join(RELEASE_WAIT_S)
                if before.thread.is_alive() and before.source is source:
                    # The next attempt must wait for the same thread.
                    reading.thread = before.thread
                    raise EcgLabError(f"{source.describe()} does not answer. Unplug it, and try again.")
            source.stop_requested = reading.stop
            try:
                source.open()
                while not reading.stop.is_set() and (feed := source.read()) is not None:
                    self._accept(reading, feed)
            finally:
                source.close()
        except OpeningAbandoned:
            pass
        except BaseException as error:
            if reading is self._reading:
                self.error = cause_of(error)
        finally:
            self._end(reading)

    def _accept(self, reading: _Reading, feed: Feed) -> None:
        with self._changed:
            if reading.ended:
                return  # a reader that hung past its stop must not write into the next run
            last, is_stored = reading.last, reading.source.stored_run() is not None
            goes_on = last is not None and same_run(last, feed)
            if not (goes_on or is_stored or last is None or len(feed.signal)):
                return  # no run makes way for one without samples
            reading.last = feed
            if is_stored:
                jumps = self._request.jumps + (not goes_on)
                self._request = replace(self._request, position_s=feed.signal.until_s, jumps=jumps)
            elif goes_on and self.run is not None:
                self.run.append(feed := shifted_feed(feed, self.run.end - feed.signal.start))
            else:
                # Every run counts from 0, as it will once it is saved.
                self.run = Run(feed := shifted_feed(feed, -feed.signal.start))
            for tap in self._taps:
                tap(feed)
            self._wake()

    def _end(self, reading: _Reading) -> None:
        with self._changed:
            if reading.ended:
                return
            try:
                if reading.last is not None and not reading.last.signal.final:
                    self._accept(reading, reading.last.ending())
            finally:
                reading.ended = True
                self._ask(playing=False)

    def _work(self) -> None:
        """The watchdog calls this anew after a VI has hung."""
        from_start, failed = self._live is None, None
        self._seen = 0
        self._drop_live()
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._requested > self._seen)
                self._seen, request, run, closing = self._requested, self._request, self.run, self._closing
            # After a fault, only something that the person does is worth another try.
            attempt = _wishes(request, run)
            if attempt != failed and not (closing and self._live is None):
                try:
                    self._snapshot, failed = self._step(run, request, from_start), None
                except Exception as error:
                    self._snapshot, failed = _failure(run, request, error), attempt
                    self._drop_live()
                from_start = failed is None
            if closing:
                self._drop_live()
            with self._changed:
                if closing or self._snapshot.error or not self._snapshot.provisional:
                    self._done = self._seen
                    self._changed.notify_all()
            if closing:
                return
            self._rest(attempt)

    def _rest(self, wishes: object) -> None:
        def is_needed() -> bool:
            idle = self._live is None or not self._live.is_catching_up
            return idle or self._closing or _wishes(self._request, self.run) != wishes

        long = self._live is not None and self._live.job_age_s > SHORT_JOB_S
        with self._changed:
            self._changed.wait_for(is_needed, LONG_JOB_REST_S if long else REST_S)

    def _step(self, run: Run | None, request: Request, from_start: bool) -> LiveSnapshot:
        if self._live is not None and self._live.run is not run:
            self._drop_live()
        if run is None:
            return LiveSnapshot(request.bench, {}, Engine(request.bench).statuses)
        self._live = self._live or LiveBench(run, self._wake, from_start=from_start)
        return self._live.step(request)

    def _drop_live(self) -> None:
        if self._live is not None:
            self._live.close()
            self._live = None


class _Reading:
    """One source from Run to Stop."""

    thread: threading.Thread

    def __init__(self, source: Source) -> None:
        self.source = source
        self.stop = threading.Event()
        self.last: Feed | None = None
        self.ended = False


def _wishes(request: Request, run: Run | None) -> object:
    """What changes when the person does something, and not when samples come."""
    return id(request.bench), run, request.view_s, request.span_s, request.jumps, request.playing


def _failure(run: Run | None, request: Request, error: Exception) -> LiveSnapshot:
    cause = cause_of(error)
    statuses = dict.fromkeys(request.bench.blocks, Status("waiting", f"The bench has stopped. {cause}"))
    now_s = request.position_s if request.position_s is not None else run.until_s if run else 0.0
    return LiveSnapshot(request.bench, {}, statuses, None, run, now_s, error=cause)
