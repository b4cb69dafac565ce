"""The window itself. It only puts its parts together; each of them watches the workbench."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from course.handin import is_handin
from course.journal import SUFFIX as JOURNAL_SUFFIX
from course.lessons import HANDOUT_FILE, Lesson
from instruments.core import Bench, Source
from panels import theme
from panels.acquire import Acquisition
from panels.actions import action
from panels.authoring.own_vis import OwnVIs
from panels.authoring.subvis import SubVIs
from panels.controls.text import plain_label
from panels.course import Course
from panels.diagram.canvas import Canvas
from panels.diagram.frame_tabs import FrameTabs
from panels.diagram.overlays import CornerButtons
from panels.diagram.palette import Palette
from panels.diagram.problem_list import ProblemList
from panels.files import open_file
from panels.front.inspector import Inspector
from panels.front.panel import FrontPanel
from panels.front.transport import Transport
from panels.qt import Qt, QtCore, QtGui, QtWidgets, Signal
from panels.shell import Shell
from panels.shell.icons import icon
from panels.shell.pane import stacked
from panels.shell.rr_switch import RrSwitch
from panels.shell.toolbar import Toolbar
from panels.shell.view_switcher import FRONT, ViewSwitcher, restore_theme
from panels.window.about import NOTICE
from panels.window.experiments import open_sweep
from panels.window.floating import FloatingWindows
from panels.window.menus import build_menus

NOTICE_MS, FOCUS_RETURN_MS = 8000, 50
# The palette needs every VI loaded, and lets the traces begin first.
PALETTE_DELAY_MS = 400
LARGEST_START = QtCore.QSize(1920, 1080)
_TITLE_BAR_PX = 32
_SIDE_WIDTH_LINES = 18.5


class MainWindow(Shell):
    """The shell with the front panel, the diagram and every feature in it."""

    # An error that nobody caught, in words. May be emitted from any thread, and while painting.
    failed = Signal(str)

    def __init__(
        self,
        bench: Bench,
        source: Source | None = None,
        *,
        examples: Mapping[str, Path] | None = None,
        path: Path | None = None,
        lessons: Sequence[Lesson] = (),
    ) -> None:
        restore_theme()
        super().__init__(examples or {})
        self.acquisition = Acquisition(self)
        self._open = True
        self._build_views()
        self._build_bars()
        self._build_panes()
        bar = self.toolbar
        self.floating = FloatingWindows(
            self.workbench, self, [bar.undo, bar.redo, bar.run, bar.pause, *bar.fire]
        )
        self.course = Course(self, bar, self.views, self.canvas, lessons)
        self.own_vis = OwnVIs(self, self.vi_palette, self.search_palette, self.canvas)
        sweep = action(
            self,
            "S&weep a control…",
            partial(open_sweep, self.canvas, self.front_panel, self.views),
            "Ctrl+Shift+W",
        )
        self.menus["Run"].addSeparator()
        self.menus["Run"].addAction(sweep)
        self.canvas.menus.for_blocks.append(sweep)
        self.subvis = SubVIs(self, self.canvas)
        for actions in (self.subvis.actions, self.own_vis.actions):
            self.menus["Diagram"].addSeparator()
            self.menus["Diagram"].addActions(actions)
        # Last, because its Discard cannot be taken back if a later question is cancelled.
        self.close_guards.append(self.acquisition.saver.may_close)
        self._connect()
        if source is not None:
            self.sources.start(source, bench.source)
        self.document.load(bench, path, source_chosen=source is not None)
        self.rr_switch = RrSwitch(self.workbench, self.document, self.banners)
        self.setAcceptDrops(True)
        self.canvas.setFocus()
        if screen := self.screen():
            self.resize((screen.availableSize() - QtCore.QSize(0, _TITLE_BAR_PX)).boundedTo(LARGEST_START))

    def open_path(self, path: Path) -> None:
        """Open a bench, journal, hand-in or lesson, or play a recording through the open bench."""
        if _is_bench(path):
            self.document.open(path)
        elif path.suffix.lower() == JOURNAL_SUFFIX:
            self.course.file.open(path)
        elif is_handin(path):
            self.course.open_handin(path)
        elif (path / HANDOUT_FILE).is_file():
            self.course.open_lesson(Lesson(path))
        else:
            open_file(self.workbench, self, path)

    def offer_recovery(self) -> None:
        self.document.offer_recovery()
        self.course.file.offer_recovery()
        self.acquisition.offer_recovery()

    def search_palette(self) -> None:
        self.views.show_diagram()
        self.panes["Palette"].show()
        self._fill_palette()
        self.vi_palette.field.selectAll()
        self.vi_palette.setFocus()

    def shut_down(self) -> None:
        """Release the source without any question. Unsaved work is left for recovery."""
        if self._open:
            self._open = False
            # A device or a disk may take seconds to let go.
            self.hide()
            try:
                self.document.close_and_autosave()
                self.closed.emit()
            finally:
                self.sources.close()
                self.workbench.close()

    def event(self, event: Any) -> bool:
        # Not every desktop gives the keyboard back after a dialog, and the shortcuts would be dead.
        if event.type() == QtCore.QEvent.Type.WindowUnblocked:
            QtCore.QTimer.singleShot(FOCUS_RETURN_MS, self._take_keyboard)
        elif event.type() == QtCore.QEvent.Type.Show:
            QtCore.QTimer.singleShot(PALETTE_DELAY_MS, self._fill_palette)
        return super().event(event)

    def closeEvent(self, event: Any) -> None:
        if self._open and not all(guard() for guard in self.close_guards):
            event.ignore()
        elif self._open:
            self.document.discard_changes()
            self.course.file.discard_changes()
            self.shut_down()

    def dragEnterEvent(self, event: Any) -> None:
        event.setAccepted(bool(_local_files(event.mimeData())))

    def dropEvent(self, event: Any) -> None:
        # Later, because the file manager waits for this handler, and opening may ask a question.
        paths = _local_files(event.mimeData())
        benches = [path for path in paths if _is_bench(path)]
        recordings = [path for path in paths if path not in benches]
        for path in benches[:1] + recordings[:1]:
            QtCore.QTimer.singleShot(0, lambda path=path: self.open_path(path))

    def _build_views(self) -> None:
        self.canvas = Canvas(self.workbench)
        self.frame_tabs = FrameTabs(self.canvas)
        CornerButtons(self.canvas, [self.canvas.menus.tidy, self.canvas.menus.fit], self.frame_tabs)
        self.front_panel, self.transport = FrontPanel(self.workbench), Transport(self.workbench)
        front = stacked(self.front_panel, self.transport, stretch=self.front_panel)
        self.views = ViewSwitcher(front, self.canvas)
        self.setCentralWidget(stacked(self.banners, self.views, stretch=self.views))

    def _build_bars(self) -> None:
        self.toolbar = Toolbar(self.workbench, self.sources, self)
        self.addToolBar(self.toolbar)
        self.toolbar.add_group(self.acquisition.record, self.acquisition.mark)
        self.toolbar.add_group(self.toolbar.undo, self.toolbar.redo)
        self.toolbar.addActions(self.views.modes.values())
        self.menus = build_menus(
            self, self.toolbar, self.canvas.menus, self.views, self.acquisition, self.search_palette
        )
        menu_bar = QtWidgets.QMenuBar()
        for menu in self.menus.values():
            menu_bar.addMenu(menu)
        self.setMenuBar(menu_bar)
        self.status = QtWidgets.QStatusBar()
        self.run_status, self._notice = plain_label(muted=True), plain_label(NOTICE)
        for label in (self.acquisition.status, self.run_status, self._notice):
            label.setContentsMargins(8, 0, 8, 0)
            self.status.addPermanentWidget(label)
        self.setStatusBar(self.status)

    def _build_panes(self) -> None:
        self.vi_palette, self.problem_list = Palette(), ProblemList(self.workbench)
        self.inspector = Inspector(self.workbench)
        shares = {
            self.add_pane("Inspector", self.inspector): 4900,
            self.add_pane("Palette", self.vi_palette): 3400,
            self.add_pane("Problems", self.problem_list): 1700,
        }
        self.resizeDocks(list(shares), list(shares.values()), Qt.Orientation.Vertical)

    def _connect(self) -> None:
        self.failed.connect(self._show_failure, Qt.ConnectionType.QueuedConnection)  # type: ignore[call-arg]
        self.closed.connect(self.acquisition.close)
        self.closed.connect(self.floating.close_all)
        self.document.opened.connect(self.floating.close_all)
        self.workbench.panel_requested.connect(self.floating.show_panel)
        self.canvas.probe_requested.connect(self.floating.show_probe)
        self.workbench.notice.connect(lambda text: self.status.showMessage(text, NOTICE_MS))
        self.workbench.bench_changed.connect(self._show_held)
        self.sources.polled.connect(lambda: self.run_status.setText(self.sources.status()))
        self.document.changed.connect(self._show_title)
        self.document.opened.connect(self._show_opened)
        self.vi_palette.chosen.connect(self.canvas.commands.add_chosen)
        self.vi_palette.list.dragged.connect(self.canvas.drag_from_palette)
        self.vi_palette.list.dropped.connect(self.canvas.drop_from_palette)
        self.problem_list.block_chosen.connect(self._go_to)
        self.problem_list.changed.connect(self._count_problems)
        self.views.changed.connect(lambda: self.panes["Palette"].setVisible(self.views.mode != FRONT))
        theme.changed.connect(self._restyle)
        self._restyle()

    def _fill_palette(self) -> None:
        if not self.vi_palette.list.count():
            self.vi_palette.refresh()

    def _take_keyboard(self) -> None:
        application = QtWidgets.QApplication
        if (
            self.isVisible()
            and application.activeWindow() is None
            and application.activeModalWidget() is None
        ):
            self.activateWindow()

    def _show_failure(self, text: str) -> None:
        self.banners.post("failure", text, "red")

    def _show_held(self) -> None:
        names = ", ".join(self.workbench.bench.blocks[name].caption for name in self.workbench.held)
        text = f"This bench drives hardware or other outputs ({names}). They stay off until you agree."
        self.banners.show_state(
            "held", text if names else "", answers={"Enable outputs": self.workbench.release}
        )

    def _show_title(self) -> None:
        self.setWindowTitle(f"{self.document.name}{' *' if self.document.modified else ''} – ecglab")

    def _show_opened(self) -> None:
        self.banners.reset_state("held")
        self._show_held()
        self.canvas.start_over()

    def _go_to(self, block_id: str) -> None:
        self.views.show_diagram()
        self.canvas.reveal(block_id)
        if block_id in self.workbench.held:
            self.banners.reset_state("held")
            self._show_held()

    def _count_problems(self) -> None:
        count = len(self.problem_list.problems)
        self.panes["Problems"].heading.setText(f"Problems ({count})" if count else "Problems")

    def _restyle(self) -> None:
        colours = theme.current()
        self._notice.setFont(colours.font(bold=True))
        self.canvas.menus.tidy.setIcon(icon("tidy", colours.muted))
        self.canvas.menus.fit.setIcon(icon("fit", colours.muted))
        width = round(_SIDE_WIDTH_LINES * QtGui.QFontMetrics(colours.font()).height())
        self.resizeDocks([self.panes["Problems"]], [width], Qt.Orientation.Horizontal)


def _is_bench(path: Path) -> bool:
    return path.suffix.lower() == ".json"


def _local_files(mime: QtCore.QMimeData) -> list[Path]:
    return [Path(url.toLocalFile()) for url in mime.urls() if url.isLocalFile()]
