"""The two threads of a live run. The reader only reads and keeps; the worker runs the bench behind it."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import Self

from instruments.core.bench import Bench
from instruments.core.engine import Snapshot
from instruments.core.errors import cause_of
from instruments.core.history import FeedHistory
from instruments.core.live import LiveBench
from instruments.core.source import Feed, OpeningAbandoned, Source, same_run

HISTORY_S = 300.0
_JOIN_TIMEOUT_S = 5.0

Tap = Callable[[Feed], None]


class Runner:
    """Every method may be called from the GUI thread; none waits for a VI, except `wait_idle` and `close`."""

    def __init__(self, bench: Bench, *, history_s: float = HISTORY_S) -> None:
        self.source: Source | None = None
        # Why acquisition ended, if it did not end well.
        self.error: str | None = None
        self._history_s = history_s
        self._taps: tuple[Tap, ...] = ()
        self._changed = threading.Condition()
        self._bench = bench
        self._history: FeedHistory | None = None
        self._requested = self._done = 0
        self._closing = False
        self._stop_reading = threading.Event()
        self._reader: threading.Thread | None = None
        self._snapshot = LiveBench(bench).snapshot()
        self._worker = threading.Thread(target=self._work, name="runner", daemon=True)
        self._worker.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @property
    def acquiring(self) -> bool:
        return self._reader is not None and self._reader.is_alive()

    def start(self, source: Source) -> None:
        """Begin a new run. A source that cannot open ends it at once, with the reason in `error`."""
        self.stop()
        self.source, self.error, self._stop_reading = source, None, threading.Event()
        source.stop_requested = self._stop_reading
        with self._changed:
            self._history = None
            self._wake()
        self._reader = threading.Thread(
            target=self._read, args=(source, self._stop_reading), name="reader", daemon=True
        )
        self._reader.start()

    def stop(self) -> None:
        """Release the source and flush the bench. The history stays, and edits still replay it."""
        self._stop_reading.set()
        if self._reader is not None:
            self._reader.join(_JOIN_TIMEOUT_S)

    def close(self) -> None:
        self.stop()
        with self._changed:
            self._closing = True
            self._wake()
        self._worker.join(_JOIN_TIMEOUT_S)

    def apply(self, bench: Bench) -> None:
        """Ask for an edit. Of several that wait, only the last is carried out."""
        with self._changed:
            self._bench = bench
            self._wake()

    def add_tap(self, tap: Tap) -> None:
        """Hand every raw chunk to `tap` ahead of processing, the `final` one too. It must only queue."""
        self._taps = (*self._taps, tap)

    def remove_tap(self, tap: Tap) -> None:
        self._taps = tuple(other for other in self._taps if other != tap)

    def snapshot(self) -> Snapshot:
        """The latest results. It is the same object until there is something new."""
        return self._snapshot

    def history(self) -> Feed | None:
        """The kept source samples up to the newest, however far behind the bench is."""
        with self._changed:
            return None if self._history is None else self._history.feed

    def wait_idle(self, timeout_s: float | None = None) -> bool:
        """Wait until the snapshot shows every sample and edit that came before this call."""
        with self._changed:
            wanted = self._requested
            return self._changed.wait_for(lambda: self._done >= wanted, timeout_s)

    def _wake(self) -> None:
        self._requested += 1
        self._changed.notify_all()

    def _read(self, source: Source, stop: threading.Event) -> None:
        last = None
        try:
            try:
                source.open()
                while not stop.is_set() and (feed := source.read()) is not None:
                    self._accept(feed, stop)
                    last = feed
            finally:
                source.close()
                if last is not None and not last.signal.final:
                    self._accept(last.ending(), stop)
        except OpeningAbandoned:
            pass
        except Exception as error:
            if stop is self._stop_reading:
                self.error = cause_of(error)

    def _accept(self, feed: Feed, stop: threading.Event) -> None:
        if stop is not self._stop_reading:
            return  # a reader that hung past its stop must not write into the next run
        for tap in self._taps:
            tap(feed)
        with self._changed:
            if self._history is not None and same_run(self._history.feed, feed):
                self._history.append(feed)
            else:
                self._history = FeedHistory(feed, self._history_s)
            self._wake()

    def _work(self) -> None:
        live, following = LiveBench(self._bench), None
        applied = self._bench
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._requested > self._done)
                request, bench, history, closing = self._requested, self._bench, self._history, self._closing
                feed = None if history is None else history.feed
            if history is not following:
                live.close()
                live, following, applied = LiveBench(bench), history, bench
            if feed is not None:
                live.advance(feed)
            if bench is not applied:
                live.apply(applied := bench)
            self._snapshot = live.snapshot()
            with self._changed:
                self._done = request
                self._changed.notify_all()
            if closing:
                live.close()
                return
