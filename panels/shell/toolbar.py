"""The toolbar, and the Source menu that it shares with the menu bar."""

from __future__ import annotations

from functools import partial

from panels import theme
from panels.actions import action, label, menu_text
from panels.controls.text import tooltip
from panels.qt import Qt, QtCore, QtWidgets
from panels.shell.icons import icon
from panels.shell.sources import Sources
from panels.workbench import Workbench
from sim.controls import RHYTHMS

RHYTHM_NAMES = {
    "sinus": "Sinus rhythm",
    "pvc": "Premature ventricular beats",
    "apc": "Premature atrial beats",
    "af": "Atrial fibrillation",
    "flutter": "Atrial flutter",
    "av-block": "AV block",
    "lbbb": "Left bundle branch block",
    "rbbb": "Right bundle branch block",
    "long-qt": "Long QT",
    "vt": "Ventricular tachycardia",
    "vf": "Ventricular fibrillation",
}
_SOURCE_LETTERS = 26


class Toolbar(QtWidgets.QToolBar):
    def __init__(self, workbench: Workbench, sources: Sources, window: QtWidgets.QWidget) -> None:
        super().__init__("Toolbar", window)
        self._workbench, self._sources = workbench, sources
        self.run = action(self, "Run", sources.toggle_run, "F5")
        self.pause = action(self, "Pause", sources.toggle_pause, "Space", "F6")
        self.pause.setCheckable(True)
        self.pause.setToolTip("Hold the displays still. Acquisition goes on. (Space)")
        self.undo = action(self, "&Undo", workbench.undo, "Ctrl+Z")
        self.redo = action(self, "&Redo", workbench.redo, "Ctrl+Shift+Z", "Ctrl+Y")
        self.rhythms = {
            name: action(self, RHYTHM_NAMES.get(name, name.capitalize()), partial(sources.simulate, name))
            for name in RHYTHMS
        }
        self.fire = [
            action(self, f"Fire one {beat.upper()}", partial(self._fire, beat), key)
            for beat, key in (("pvc", "F7"), ("apc", "F8"))
        ]
        self.source_menu = self._source_menu()
        self.source_button = QtWidgets.QToolButton()
        self.source_button.clicked.connect(self._offer_sources)
        self._spacer = self._arrange()
        self._running: bool | None = None
        sources.polled.connect(self._show_run)
        workbench.bench_changed.connect(self._show_history)
        theme.changed.connect(self._restyle)
        self._restyle()
        self._show_history()

    def add_group(self, *actions: QtWidgets.QAction) -> None:
        """Add buttons after those that are there."""
        self.insertSeparator(self._spacer)
        self.insertActions(self._spacer, actions)

    def _source_menu(self) -> QtWidgets.QMenu:
        menu = QtWidgets.QMenu("&Source", self)
        menu.addActions([label(menu, "Simulated heart"), *self.rhythms.values(), *self.fire])
        menu.insertSeparator(self.fire[0])
        menu.addSeparator()
        for entry in self.rhythms.values():
            entry.setCheckable(True)
        return menu

    def _arrange(self) -> QtWidgets.QAction | None:
        self.setObjectName("Toolbar")
        self.setMovable(False)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        self.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.source_button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.addWidget(self.source_button)
        self.addSeparator()
        self.addActions([self.run, self.pause])
        gap = QtWidgets.QWidget()
        gap.setSizePolicy(QtWidgets.QSizePolicy.Policy.Expanding, QtWidgets.QSizePolicy.Policy.Preferred)
        return self.addWidget(gap)

    def _offer_sources(self) -> None:
        self.source_menu.popup(self.source_button.mapToGlobal(self.source_button.rect().bottomLeft()))

    def _fire(self, beat: str) -> None:
        if simulator := self._sources.simulator:
            simulator.fire(beat)

    def _show_run(self) -> None:
        runner, simulator = self._workbench.runner, self._sources.simulator
        name = runner.source.describe() if runner.source else "Source"
        metrics = self.fontMetrics()
        room = _SOURCE_LETTERS * metrics.horizontalAdvance("n")
        self.source_button.setText(
            f"{menu_text(metrics.elidedText(name, Qt.TextElideMode.ElideMiddle, room))} ▾"
        )
        self.source_button.setToolTip(
            tooltip(f"{name}\nChoose a rhythm, a file or a device. The bench stays.")
        )
        self.pause.setChecked(self._workbench.view_s is not None)
        for rhythm, entry in self.rhythms.items():
            entry.setChecked(simulator is not None and simulator.rhythm == rhythm)
        for entry in self.fire:
            entry.setEnabled(simulator is not None and runner.acquiring)
        if self._running != runner.acquiring:
            self._running, colours = runner.acquiring, theme.current()
            self.run.setText("Stop" if self._running else "Run")
            self.run.setToolTip(
                "Stop and release the source (F5)" if self._running else "Start the source (F5)"
            )
            self.run.setIcon(icon("stop", colours.text) if self._running else icon("run", colours.green))

    def _show_history(self) -> None:
        steps = (
            (self.undo, "Undo", self._workbench.undo_label),
            (self.redo, "Redo", self._workbench.redo_label),
        )
        for entry, verb, step in steps:
            entry.setEnabled(step is not None)
            entry.setIconText(verb)
            entry.setText(f"&{verb}: {menu_text(step)}" if step else f"&{verb}")
            entry.setToolTip(tooltip(f"{verb}: {step}" if step else verb))

    def _restyle(self) -> None:
        colours = theme.current()
        self.setIconSize(QtCore.QSize(16, 16) * colours.font_scale)
        self.source_button.setIconSize(self.iconSize())
        self.source_button.setIcon(icon("source", colours.accent))
        self.source_button.setFont(colours.font(bold=True))
        for name, entry in (("pause", self.pause), ("undo", self.undo), ("redo", self.redo)):
            entry.setIcon(icon(name, colours.text))
        self._running = None
        self._show_run()
