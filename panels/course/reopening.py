"""Opening a hand-in, and the bench of any entry of the journal, as they were."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from course.handin import SUFFIX, HandIn, OwnVI, load_handin, load_recording
from course.journal import KeptTile, Reading, Segment
from course.origin import Origin
from daq.files.player import FilePlayer
from instruments.core import Bench
from instruments.core.benchfile import bench_from_json
from panels.course.handing_in import TOPIC
from panels.course.journal_file import JournalFile
from panels.course.journal_model import JournalModel
from panels.course.samples import SourceSamples
from panels.files.background import run_to_completion
from panels.qt import Qt, QtGui, QtWidgets
from panels.shell import Shell
from sim.sources import source_kind


class Reopener:
    def __init__(self, window: Shell, samples: SourceSamples, journal_file: JournalFile) -> None:
        self._window, self._samples, self._file = window, samples, journal_file
        self._journal = JournalModel.of(window.workbench)
        self._folder = ""

    def open_handin(self, path: Path | None) -> HandIn | None:
        """Its bench, journal and recording. The student's own VIs are not installed, and so never run."""
        window = self._window
        if (path := path or self._ask_for_path()) is None:
            return None
        with window.banners.reporting("file"):
            handin = load_handin(path)
            if not (window.document.may_discard() and self._file.may_discard()):
                return None
            cover, self._folder = handin.cover, str(path.parent)
            recorded = [source for source in cover.sources if source.key in cover.recorded]
            for source in recorded:
                self._samples.offer(source.key, partial(load_recording, path, cover, source))
            self._file.show_entries(handin.entries)
            had_samples = self._open_bench(handin.bench, cover.sources[-1] if cover.sources else None)
            text = f"This is the hand-in of {cover.student}, of {cover.when}." + _lack(had_samples)
            if cover.vis:
                text += " Their own VIs are not run."
            answers = {"Read their VIs": partial(_show_code, window, cover.vis)} if cover.vis else {}
            window.banners.post(TOPIC, text, "green", answers)
            return handin
        return None

    def open_bench_of(self, entry: Reading | Segment | KeptTile) -> None:
        window = self._window
        with window.banners.reporting("file"):
            bench = bench_from_json(entry.settings.bench, f"The bench of “{entry.label}”")
            if window.document.may_discard():
                had_samples = self._open_bench(bench, entry.origin)
                if had_samples and not entry.origin.simulated:
                    window.workbench.look_at(entry.at_s if isinstance(entry, KeptTile) else entry.to_s)
                text = f"This is the bench as it was for “{entry.label}”.{_lack(had_samples)}"
                window.banners.post("bench as it was", text, "green")

    def _open_bench(self, bench: Bench, origin: Origin | None) -> bool:
        """Whether it runs on its own source again, or on a simulated heart with the same settings."""
        window, simulated = self._window, source_kind(bench.source) == "sim"
        if simulated or origin is None or not self._samples.has(origin):
            if not window.sources.simulator:
                window.sources.use_simulator()
            # A path or a device of the student's computer is not offered on this one.
            window.document.load(bench if simulated else bench.with_source("sim", {}))
            return simulated
        window.document.load(bench.with_source("sim", {}))
        if origin.key != self._journal.origin.key:
            recording = run_to_completion(
                window, f"Reading {origin.name}", partial(self._samples.recording, origin)
            )
            properties = {name: text for name, text in recording.properties.items() if name != "bench"}
            window.workbench.start(FilePlayer(replace(recording, properties=properties)), "recording.tdms")
        return origin.key == self._journal.origin.key

    def _ask_for_path(self) -> Path | None:
        kinds = f"Hand-ins (*{SUFFIX})"
        name, _ = QtWidgets.QFileDialog.getOpenFileName(self._window, "Open a hand-in", self._folder, kinds)
        return Path(name) if name else None


def _lack(had_samples: bool) -> str:
    return "" if had_samples else " Its samples are not here, so the bench runs on the simulated heart."


def _show_code(parent: QtWidgets.QWidget, vis: Sequence[OwnVI]) -> None:
    view = QtWidgets.QPlainTextEdit("\n\n".join(f"# {vi.name}\n{vi.code}" for vi in vis), parent)
    view.setWindowFlags(Qt.WindowType.Window)
    view.setWindowTitle("Own VIs, as text")
    view.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    view.setReadOnly(True)
    view.setFont(QtGui.QFontDatabase.systemFont(QtGui.QFontDatabase.SystemFont.FixedFont))
    view.resize(820, 560)
    view.show()
