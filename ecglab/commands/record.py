"""`ecglab record`: a source's raw signal into a TDMS file, with no window."""

from __future__ import annotations

import math
import sys
import threading
from argparse import Namespace
from pathlib import Path

import numpy as np

from daq.devices.base import by_kind
from daq.recorder.recorder import Recorder, check_target, is_same_file
from daq.recorder.session import RecordingSession
from ecglab.commands.interrupt import stop_requests
from ecglab.commands.options import chosen_bench, chosen_source
from ecglab.commands.recover import mention_abandoned
from instruments.core import EcgLabError, Source, UsageError
from instruments.leads import find_channel
from sim.sources import source_kind


def run(args: Namespace) -> int:
    path = Path(args.out)
    if args.seconds is not None and not 0 < args.seconds < math.inf:
        raise UsageError(f"--seconds cannot be {args.seconds:g}. Give a duration above 0, or leave it out.")
    check_target(path, args.force)
    bench = chosen_bench(args)
    source = chosen_source(args, bench, args.source)
    is_live = source_kind(args.source) != "file"
    if is_same_file(path, args.source):
        raise UsageError(f"{path} is the source itself. Record to another file.")
    mention_abandoned()
    session = RecordingSession()
    session.note_bench(bench.with_source(args.source, source.values))
    recorder = session.start_recording(path, overwrite=args.force)
    take = _Recording(source, session, recorder, args.channel if is_live else None)
    try:
        with stop_requests() as stop:
            take.acquire(args.seconds, stop)
    finally:
        session.stop_recording()
        rescued = bool(recorder.error and session.spool.runs())
        session.close()
    if recorder.error:
        raise EcgLabError(recorder.error + " `ecglab recover FOLDER` saves the run from the spool." * rescued)
    return take.report()


class _Recording:
    def __init__(
        self, source: Source, session: RecordingSession, recorder: Recorder, channel: str | None
    ) -> None:
        self._source, self._session, self._recorder, self._channel = source, session, recorder, channel
        self._taken = self._lost = 0
        self._told: set[str] = set()

    def acquire(self, seconds: float | None, stop: threading.Event) -> None:
        try:
            self._source.open()
            until = "until it ends, or Ctrl-C" if seconds is None else f"for {seconds:g} s"
            print(f"Recording {self._source.describe()} to {self._recorder.path} {until}.", file=sys.stderr)
            while not (stop.is_set() or self._is_hopeless()) and (feed := self._source.read()) is not None:
                signal = feed.signal
                if self._channel is not None and not self._taken:
                    find_channel(signal.channels, self._channel)
                wanted = math.inf if seconds is None else max(round(seconds * signal.fs), 1)
                feed = feed.cut(signal.start, signal.start + int(min(len(signal), wanted - self._taken)))
                self._session.tap(feed, self._source)
                self._taken += len(feed.signal)
                self._lost += int(np.isnan(feed.signal.samples).all(axis=0).sum())
                self._show_warnings()
                if self._taken >= wanted:
                    break
        finally:
            self._source.close()

    def report(self) -> int:
        path, written_s = self._recorder.path, self._recorder.written_s
        if not self._taken:
            raise EcgLabError(f"No samples came from {self._source.describe()}, so nothing was written.")
        if self._lost == self._taken:
            raise EcgLabError(
                f"{path} holds nothing but a gap. Check the source with `ecglab devices --check`."
            )
        gaps = (
            f", of which {written_s * self._lost / self._taken:.1f} s are marked as gaps"
            if self._lost
            else ""
        )
        print(f"Wrote {written_s:.1f} s to {path}{gaps}.")
        return 0

    def _is_hopeless(self) -> bool:
        """When the disk fills up in mid-run, the spool carries on for as long as it can."""
        if self._recorder.error is None:
            return False
        return not self._recorder.written_s or not self._session.spooling

    def _show_warnings(self) -> None:
        current = [*self._source.warnings(), *filter(None, [self._session.spool.error])]
        if self._recorder.error and not self._is_hopeless():
            current.append(f"{self._recorder.error} The run goes on into the spool.")
        kinds = by_kind(current)
        for kind, text in kinds.items():
            if kind not in self._told:
                print(f"Warning at {self._session.now_s or 0:.0f} s: {text}", file=sys.stderr)
        self._told = set(kinds)
