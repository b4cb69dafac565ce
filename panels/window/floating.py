"""The small windows beside the main one: probes, and the blocks' own panels."""

from __future__ import annotations

from collections.abc import Sequence

from instruments.core import Terminal
from panels.actions import action
from panels.front.block_panel import BlockPanel
from panels.front.probe import Probe
from panels.qt import Qt, QtCore, QtGui, QtWidgets
from panels.workbench import Workbench

# Room for a title bar, and for the pointer not to be covered.
_CLEARANCE_PX = 48


class ProbeWindow(QtWidgets.QWidget):
    """It does not take the keyboard focus, so that Delete still acts on the clicked wire."""

    def __init__(self, workbench: Workbench, window: QtWidgets.QWidget) -> None:
        super().__init__(window, Qt.WindowType.Tool)
        self.probe: Probe | None = None
        self.keep = QtWidgets.QCheckBox("Keep this probe when another wire is clicked")
        self._workbench = workbench
        self._column = QtWidgets.QVBoxLayout(self)
        self._column.setContentsMargins(4, 4, 4, 4)
        self._column.addWidget(self.keep)
        self.setAttribute(Qt.WidgetAttribute.WA_ShowWithoutActivating)

    def look_at(self, terminal: Terminal) -> None:
        if self.probe is not None:
            self.probe.hide()
            self.probe.deleteLater()
        self.probe = Probe(self._workbench, terminal)
        self.probe.windowTitleChanged.connect(self.setWindowTitle)
        self._column.insertWidget(0, self.probe, 1)


class FloatingWindows(QtCore.QObject):
    """`shared` are the actions, such as undo, whose keys work in these windows too."""

    def __init__(
        self, workbench: Workbench, window: QtWidgets.QWidget, shared: Sequence[QtWidgets.QAction]
    ) -> None:
        super().__init__(window)
        self._workbench, self._window, self._shared = workbench, window, shared

    @property
    def probes(self) -> list[ProbeWindow]:
        return [probe for probe in self._window.findChildren(ProbeWindow) if probe.isVisible()]

    @property
    def panels(self) -> dict[str, BlockPanel]:
        return {panel.block_id: panel for panel in self._window.findChildren(BlockPanel) if panel.isVisible()}

    def show_probe(self, terminal: Terminal) -> None:
        if reused := next((probe for probe in self.probes if not probe.keep.isChecked()), None):
            reused.look_at(terminal)
            return
        probe = ProbeWindow(self._workbench, self._window)
        probe.look_at(terminal)
        area, pointer = QtCore.QRect(QtCore.QPoint(), probe.sizeHint()), QtGui.QCursor.pos()
        area.moveCenter(pointer)
        area.moveBottom(pointer.y() - 2 * _CLEARANCE_PX)
        if area.top() < self._window.geometry().top():
            area.moveTop(pointer.y() + 2 * _CLEARANCE_PX)
        self._open(probe, area.translated(QtCore.QPoint(1, -1) * _CLEARANCE_PX * len(self.probes)))

    def show_panel(self, block_id: str) -> None:
        panel = self.panels.get(block_id)
        if panel is None:
            panel = BlockPanel(self._workbench, block_id, self._window)
            panel.setWindowFlags(Qt.WindowType.Window)
            panel.addActions(self._shared)
            area = QtCore.QRect(QtCore.QPoint(), panel.sizeHint())
            area.moveCenter(self._window.geometry().center())
            self._open(panel, area)
        if panel.isMinimized():
            panel.showNormal()
        panel.raise_()
        panel.activateWindow()

    def close_all(self) -> None:
        for widget in (*self.probes, *self.panels.values()):
            widget.close()

    def _open(self, widget: QtWidgets.QWidget, wanted: QtCore.QRect) -> None:
        screen = self._window.screen()
        room = (screen.availableGeometry() if screen else wanted).adjusted(0, _CLEARANCE_PX, 0, 0)
        size = wanted.size().boundedTo(room.size())
        left = max(room.left(), min(wanted.left(), room.right() - size.width()))
        top = max(room.top(), min(wanted.top(), room.bottom() - size.height()))
        widget.setGeometry(left, top, size.width(), size.height())
        widget.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        widget.addAction(action(widget, "Close", widget.close, "Ctrl+W"))
        widget.show()
