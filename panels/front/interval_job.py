"""Analysing an interval in a background thread, while the live run goes on."""

from __future__ import annotations

import threading

from daq.files.progress import Cancelled
from daq.recording import Recording, analyze_recording
from instruments.analysis import Analysis
from instruments.core import Bench
from instruments.core.errors import cause_of
from panels.files.export_source import Span


class IntervalJob:
    """The same analysis as an export of the interval makes. It ends with `analysis` or `error` set."""

    def __init__(self, recording: Recording, bench: Bench, span_s: Span) -> None:
        self.analysis: Analysis | None = None
        self.error = ""
        self.share = 0.0
        self._cancelled = threading.Event()
        threading.Thread(
            target=self._run, args=(recording, bench, span_s), name="interval", daemon=True
        ).start()

    def cancel(self) -> None:
        self._cancelled.set()

    def _run(self, recording: Recording, bench: Bench, span_s: Span) -> None:
        try:
            self.analysis = analyze_recording(recording, bench, *span_s, self._note_progress)
        except Exception as error:
            self.error = cause_of(error)

    def _note_progress(self, share: float) -> None:
        if self._cancelled.is_set():
            raise Cancelled("Cancelled.")
        self.share = share
