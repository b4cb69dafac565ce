"""The bench as a file: new, open, save, recent files, examples, and work that is not saved yet."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from daq.recording import Recording, run_key
from instruments.core import Bench, EcgLabError
from instruments.core.benchfile import bench_from_json, load_bench_file, save_bench
from panels.actions import action, label, menu_text
from panels.dialogs import ask_to_save
from panels.files.opening import played_recording
from panels.qt import QtCore, QtWidgets, Signal
from panels.shell.autosave import AutosaveFile
from panels.shell.banners import Banners
from panels.shell.settings import read_setting, write_settings
from panels.shell.sources import Sources
from panels.workbench import Workbench

AUTOSAVE_DELAY_MS = 1000
RECENT_FILES = 8
BENCH_FILTER = "Benches (*.json)"


class Document(QtCore.QObject):
    # The name, the path or `modified` may be new.
    changed = Signal()
    opened = Signal()

    def __init__(
        self,
        workbench: Workbench,
        sources: Sources,
        banners: Banners,
        examples: Mapping[str, Path],
        window: QtWidgets.QWidget,
    ) -> None:
        super().__init__(window)
        self.path: Path | None = None
        self.examples = examples
        # Set while a lesson is open: a saved run then only offers its bench.
        self.keeps_bench = False
        self._played: tuple[Path, ...] | None = None
        self._workbench, self._sources, self._banners, self._window = workbench, sources, banners, window
        self._saved: Bench | None = workbench.bench
        self._autosave: AutosaveFile | None = None
        self._timer = QtCore.QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self.write_autosave)
        workbench.bench_changed.connect(self._edited)
        workbench.source_changed.connect(self._offer_stored_bench)

    @property
    def name(self) -> str:
        return self.path.name if self.path else self._workbench.bench.name

    @property
    def modified(self) -> bool:
        """A change of the source or its controls does not count, although it is saved with the bench."""
        bench, saved = self._workbench.bench, self._saved
        return saved is None or bench != replace(
            saved, source=bench.source, source_controls=bench.source_controls
        )

    def load(
        self, bench: Bench, path: Path | None = None, *, saved: bool = True, source_chosen: bool = False
    ) -> None:
        """Show another bench without asking. An example has no path, so that Save cannot overwrite it."""
        shipped = {example.resolve() for example in self.examples.values()}
        self.path = None if path is None or path.resolve() in shipped else path.resolve()
        self._banners.withdraw("file")
        self._sources.load(bench, source_chosen=source_chosen)
        self._mark_saved(self._workbench.bench if saved else None)
        self._withdraw_needless_offer()
        self.opened.emit()

    def new(self) -> None:
        if self.may_discard():
            self.load(Bench())

    def open(self, path: Path | None = None) -> None:
        if path is None:
            name, _ = QtWidgets.QFileDialog.getOpenFileName(self._window, "Open", self.folder, BENCH_FILTER)
            if not name:
                return
            path = Path(name)
        with self._banners.reporting("file"):
            load_bench_file(path)
            # Read it again after the question, because the user may have saved into this same file.
            if self.may_discard():
                self.load(load_bench_file(path), path)

    def save(self) -> bool:
        return self.save_as(self.path)

    def save_as(self, path: Path | None = None) -> bool:
        path = path or self.ask_for_path("Save the bench", {BENCH_FILTER: ".json"})
        if path is None:
            return False
        bench = self._workbench.bench
        try:
            save_bench(replace(bench, name=path.stem), path)
        except EcgLabError as error:
            self._banners.post("file", str(error), "red")
            return False
        self.path = path.resolve()
        self._banners.withdraw("file")
        self._mark_saved(bench)
        self._workbench.notice.emit(f"Saved {self.path}")
        return True

    @property
    def folder(self) -> str:
        return str(Path(self.recent[0]).parent) if self.recent else ""

    @property
    def recent(self) -> list[str]:
        return [name for name in read_setting("recent", []) if isinstance(name, str)]

    def ask_for_path(self, title: str, suffixes: Mapping[str, str]) -> Path | None:
        """Where to write a file that is named after the bench. `suffixes` maps each filter to its own."""
        dialog = QtWidgets.QFileDialog(self._window, title, self.folder, ";;".join(suffixes))
        dialog.setAcceptMode(QtWidgets.QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(next(iter(suffixes.values())))
        dialog.filterSelected.connect(lambda chosen: dialog.setDefaultSuffix(suffixes[chosen]))
        dialog.selectFile(self.path.stem if self.path else Bench().free_id(self.name))
        path = Path(dialog.selectedFiles()[0]) if dialog.exec() else None
        dialog.deleteLater()
        return path

    def may_discard(self) -> bool:
        """Whether the bench may go: it is saved, or the person says so."""
        if not self.modified:
            return True
        answer = ask_to_save(self._window, f"{self.name} has changes that are not saved. Save them?")
        return self.save() if answer else answer is not None

    def list_recent(self, menu: QtWidgets.QMenu) -> None:
        self._list(menu, {name: Path(name) for name in self.recent})

    def list_examples(self, menu: QtWidgets.QMenu) -> None:
        self._list(menu, self.examples)

    def write_autosave(self) -> None:
        self._timer.stop()
        if not self.modified:
            self.discard_autosave()
            return
        try:
            self._autosave = self._autosave or AutosaveFile()
            self._autosave.write(replace(self._workbench.bench, name=self.name.removesuffix(".json")))
        except (OSError, EcgLabError) as error:
            self._banners.show_state(
                "draft", f"Unsaved work cannot be kept against a crash, so save often. {error}"
            )

    def discard_autosave(self) -> None:
        self._timer.stop()
        if self._autosave is not None:
            self._autosave.discard()
            self._autosave = None

    def discard_changes(self) -> None:
        """The person has agreed to lose whatever is not saved."""
        self._saved = self._workbench.bench

    def close_and_autosave(self) -> None:
        """Close without asking. What is not saved will be offered at the next start."""
        self.write_autosave()
        if self._autosave is not None:
            self._autosave.unlock()

    def offer_recovery(self) -> None:
        if autosave := AutosaveFile.abandoned():
            discard = {"Discard": partial(self._discard_recovered, autosave)}
            try:
                bench = load_bench_file(autosave.path)
            except EcgLabError as error:
                self._banners.post("recovery", f"Unsaved work cannot be recovered. {error}", "red", discard)
            else:
                text = f"ecglab ended with unsaved work on the bench '{bench.name}'."
                restore = {"Restore": partial(self._restore, autosave, bench)}
                self._banners.post("recovery", text, answers=restore | discard)

    def _restore(self, autosave: AutosaveFile, bench: Bench) -> None:
        if self.may_discard():
            self.discard_autosave()
            self._autosave = autosave
            self.load(bench, saved=False)
        else:
            autosave.unlock()
        self.offer_recovery()

    def _offer_stored_bench(self) -> None:
        """A saved run brings its bench, unless that would push work aside. Then it only offers it."""
        recording, before = played_recording(self._workbench), self._played
        self._played = () if recording is None else recording.files
        self._banners.withdraw("stored bench")
        if recording is None or "bench" not in recording.properties:
            return
        # The window's first source comes with a bench of its own.
        is_new = before is not None and before != recording.files
        if is_new and run_key(recording) and not (self.modified or self.keeps_bench):
            self._bring_back(recording)
        else:
            text = f"{recording.name} holds the bench that it was recorded with."
            use = {"Open that bench": partial(self._open_stored, recording)}
            self._banners.post("stored bench", text, "green", use)

    def _bring_back(self, recording: Recording) -> None:
        own, path, name = self._workbench.bench, self.path, self.name
        self._open_stored(recording)
        if self._workbench.bench.blocks != own.blocks:
            text = f"{recording.name} has brought back the bench that it was saved with."
            back = {menu_text(f"Use {name} instead"): partial(self._go_back, own, path)}
            self._banners.post("stored bench", text, "green", back)

    def _go_back(self, bench: Bench, path: Path | None) -> None:
        if self.may_discard():
            self.load(bench, path)

    def _withdraw_needless_offer(self) -> None:
        if (recording := played_recording(self._workbench)) and "bench" in recording.properties:
            with suppress(EcgLabError):
                stored = bench_from_json(recording.properties["bench"])
                if (stored.blocks, stored.wires) == (
                    self._workbench.bench.blocks,
                    self._workbench.bench.wires,
                ):
                    self._banners.withdraw("stored bench")

    def _open_stored(self, recording: Recording) -> None:
        with self._banners.reporting("file"):
            bench = bench_from_json(recording.properties["bench"], f"The bench in {recording.name}")
            if self.may_discard():
                self.load(replace(bench, source=self._workbench.bench.source))

    def _discard_recovered(self, autosave: AutosaveFile) -> None:
        autosave.discard()
        self.offer_recovery()

    def _list(self, menu: QtWidgets.QMenu, paths: Mapping[str, Path]) -> None:
        menu.clear()
        menu.addActions(
            [action(menu, menu_text(name), partial(self.open, path)) for name, path in paths.items()]
        )
        if not paths:
            menu.addAction(label(menu, "None yet"))

    def _mark_saved(self, saved: Bench | None) -> None:
        self._saved = saved
        self.write_autosave()
        if self.path is not None:
            write_settings(recent=list(dict.fromkeys([str(self.path), *self.recent]))[:RECENT_FILES])
        self.changed.emit()

    def _edited(self) -> None:
        if not self._timer.isActive():
            self._timer.start(AUTOSAVE_DELAY_MS)
        self.changed.emit()
