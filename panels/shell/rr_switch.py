"""A list of RR intervals brings the bench that reads it, and the next ECG brings back the one before."""

from __future__ import annotations

from pathlib import Path

from daq.files.player import FilePlayer
from instruments.core import Bench, Source
from instruments.hrv.rr_bench import reads_rr_lists, rr_bench
from panels.files.opening import played_recording
from panels.qt import QtCore
from panels.shell.banners import Banners
from panels.shell.document import Document
from panels.workbench import Workbench

_WRONG_BENCH = "This file lists RR intervals. The bench takes them for an ECG, so its results mean nothing."


class RrSwitch(QtCore.QObject):
    """Unsaved work and a lesson's bench are never pushed aside. Then it only offers the change."""

    def __init__(self, workbench: Workbench, document: Document, banners: Banners) -> None:
        super().__init__(document)
        self._workbench, self._document, self._banners = workbench, document, banners
        self._before: tuple[Bench, Path | None] | None = None
        self._source: Source | None = None
        workbench.source_changed.connect(self._follow_source)
        workbench.bench_changed.connect(self._offer)
        self._follow_source()

    @property
    def _plays_list(self) -> bool:
        recording = played_recording(self._workbench)
        return recording is not None and recording.is_rr_list

    def _follow_source(self) -> None:
        source, is_new = self._workbench.runner.source, self._workbench.runner.source is not self._source
        self._source = source
        if is_new and self._plays_list and isinstance(source, FilePlayer):
            # There is no trace to watch, and the plots show what lies before the present.
            source.seek(source.end_s)
        reads_lists = reads_rr_lists(self._workbench.bench)
        if not (self._document.modified or self._document.keeps_bench):
            if self._plays_list and not reads_lists:
                self._switch()
            elif reads_lists and self._before is not None and not self._plays_list:
                before, self._before = self._before, None
                self._load(*before)
        self._offer()

    def _offer(self) -> None:
        is_wrong = self._plays_list and not reads_rr_lists(self._workbench.bench)
        answers = {"Use the bench for RR lists": self._switch}
        self._banners.show_state("rr list", _WRONG_BENCH if is_wrong else "", answers=answers)

    def _switch(self) -> None:
        if self._document.may_discard():
            self._before = None if self._document.modified else (self._workbench.bench, self._document.path)
            self._load(rr_bench(self._workbench.bench), None)

    def _load(self, bench: Bench, path: Path | None) -> None:
        now = self._workbench.bench
        self._document.load(bench.with_source(now.source, now.source_controls), path, source_chosen=True)
