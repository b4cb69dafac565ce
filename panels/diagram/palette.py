"""The searchable list of VIs, beside the canvas and as a pop-up on it."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

from instruments.core import VI
from instruments.core.registry import catalog
from panels import theme
from panels.controls.text import tooltip
from panels.diagram.symbols import draw_port
from panels.qt import Qt, QtCore, QtGui, QtWidgets, Signal

CATEGORIES = (
    *("Sources", "Filters", "Maths", "Converters", "QRS detectors", "Waves", "Rate and HRV", "Rhythm"),
    *("12-lead", "Indicators", "Outputs"),
)
_VI_ID = Qt.ItemDataRole.UserRole
_ICON = QtCore.QSize(28, 14)


def in_order(vis: Iterable[type[VI]]) -> list[type[VI]]:
    """By category in the order of the signal's flow, any others last, and then by title."""

    def place(vi: type[VI]) -> tuple[int, str, str]:
        known = CATEGORIES.index(vi.category) if vi.category in CATEGORIES else len(CATEGORIES)
        return known, vi.category, vi.title.lower()

    return sorted(vis, key=place)


def search(query: str, vis: Iterable[type[VI]]) -> list[type[VI]]:
    """VIs that have every word of the query, the best match first."""
    words = query.lower().replace("-", " ").split()
    wanted = " ".join(words)
    if not words:
        return in_order(vis)

    def rank(vi: type[VI]) -> int | None:
        names = [name.lower().replace("-", " ") for name in (vi.id, vi.title)]
        named, about = " ".join(names), f"{vi.category} {summary(vi)}".lower().replace("-", " ")
        tests = [
            wanted in names,
            any(name.startswith(wanted) for name in names),
            all(f" {word}" in f" {named}" for word in words),
            all(f" {word}" in f" {named} {about}" for word in words),
            "".join(words) in named.replace(" ", ""),
        ]
        return tests.index(True) if any(tests) else None

    ranks = {vi: found for vi in in_order(vis) if (found := rank(vi)) is not None}
    return sorted(ranks, key=ranks.__getitem__)


def summary(vi: type[VI]) -> str:
    return vi.help().partition("\n")[0]


def ports_icon(vi: type[VI]) -> QtGui.QIcon:
    """What the VI takes and what it gives, in the shapes of its main ports."""
    wire_types = tuple(next((it.type for it in side.values()), None) for side in (vi.inputs, vi.outputs))
    # mypy takes a class whose instances cannot be hashed for unhashable itself.
    return _icon(wire_types, theme.current().name)  # type: ignore[arg-type]


@cache
def _icon(wire_types: tuple[type | None, ...], theme_name: str) -> QtGui.QIcon:
    pixmap = QtGui.QPixmap(_ICON * 4)
    pixmap.setDevicePixelRatio(4)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QtGui.QPainter(pixmap) as painter:
        painter.setRenderHint(QtGui.QPainter.RenderHint.Antialiasing)
        painter.setPen(theme.current().muted)
        painter.setBrush(theme.current().surface)
        painter.drawRoundedRect(QtCore.QRectF(5.5, 1.5, 17, 11), 2, 2)
        for x, wire_type in zip((5.5, 22.5), wire_types, strict=True):
            if wire_type is not None:
                draw_port(painter, wire_type, QtCore.QPointF(x, 7), radius=3.6)
    icon = QtGui.QIcon(pixmap)
    icon.addPixmap(pixmap, QtGui.QIcon.Mode.Selected)
    return icon


class _List(QtWidgets.QListWidget):
    """Follows the mouse itself, so that the canvas can show the real block under the pointer."""

    dragged = Signal(object, QtCore.QPoint)
    dropped = Signal(QtCore.QPoint)

    def __init__(self) -> None:
        super().__init__()
        self._pressed: QtCore.QPoint | None = None
        self._dragging = False

    @property
    def current_vi(self) -> type[VI] | None:
        item = self.currentItem()
        return catalog().get(item.data(_VI_ID)) if item else None

    def mousePressEvent(self, event: Any) -> None:
        super().mousePressEvent(event)
        item = self.itemAt(event.pos())
        on_vi = item is not None and item.data(_VI_ID) and event.button() == Qt.MouseButton.LeftButton
        self._pressed = event.pos() if on_vi else None

    def mouseMoveEvent(self, event: Any) -> None:
        if self._pressed is not None:
            far = (event.pos() - self._pressed).manhattanLength() > QtWidgets.QApplication.startDragDistance()
            self._dragging |= far
            if self._dragging:
                self.setCursor(Qt.CursorShape.ClosedHandCursor)
                self.dragged.emit(self.current_vi, event.globalPos())

    def mouseReleaseEvent(self, event: Any) -> None:
        dragging, self._dragging, self._pressed = self._dragging, False, None
        super().mouseReleaseEvent(event)
        if dragging:
            self.unsetCursor()
            self.dropped.emit(event.globalPos())


class Palette(QtWidgets.QFrame):
    """It is empty until the first `refresh`, which loads every VI."""

    # A VI class was picked with Enter or a double click.
    chosen = Signal(object)

    def __init__(
        self, parent: QtWidgets.QWidget | None = None, offered: Callable[[type[VI]], bool] = lambda vi: True
    ) -> None:
        super().__init__(parent)
        self._offered = offered
        self.field = QtWidgets.QLineEdit()
        self.field.setPlaceholderText("Search for a VI")
        self.field.textChanged.connect(self.refresh)
        self.list = _List()
        self.list.setIconSize(_ICON)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.list.itemDoubleClicked.connect(self._choose)
        column = QtWidgets.QVBoxLayout(self)
        column.setContentsMargins(4, 4, 4, 4)
        column.setSpacing(4)
        column.addWidget(self.field)
        column.addWidget(self.list)
        self.setFocusProxy(self.field)
        theme.changed.connect(self.refresh)

    def refresh(self) -> None:
        """List the catalog anew, as is needed after a VI was registered."""
        self.field.setClearButtonEnabled(True)  # not sooner: its icon loads Qt's image plug-ins
        query = self.field.text().strip()
        found = search(query, filter(self._offered, catalog().values()))
        self.list.clear()
        category = None
        for vi in found:
            if not query and vi.category != category:
                self._add_heading(category := vi.category)
            item = QtWidgets.QListWidgetItem(ports_icon(vi), vi.title, self.list)
            item.setData(_VI_ID, vi.id)
            item.setToolTip(tooltip(summary(vi)))
        if not found:
            self._add_heading("No VI matches")
        elif query:
            self.list.setCurrentRow(0)

    def keyPressEvent(self, event: Any) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._choose()
        elif event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down, Qt.Key.Key_PageUp, Qt.Key.Key_PageDown):
            self.list.keyPressEvent(event)
        elif event.key() == Qt.Key.Key_Escape:
            self._dismiss()
        event.accept()

    def _add_heading(self, text: str) -> None:
        heading = QtWidgets.QListWidgetItem(text, self.list)
        heading.setFlags(Qt.ItemFlag.NoItemFlags)
        heading.setFont(theme.current().font(0.9, bold=True))
        heading.setForeground(theme.current().muted)

    def _choose(self) -> None:
        if vi := self.list.current_vi:
            self.chosen.emit(vi)

    def _dismiss(self) -> None:
        self.field.clear()


class QuickAdd(Palette):
    """The palette at the pointer. It closes on a choice, on Escape, and on a click elsewhere."""

    def __init__(self, canvas: QtWidgets.QWidget, offered: Callable[[type[VI]], bool]) -> None:
        # It belongs to the window, because the canvas may be too low for it.
        super().__init__(canvas.window(), offered)
        self._canvas = canvas
        self.setFrameShape(QtWidgets.QFrame.Shape.StyledPanel)
        self.setAutoFillBackground(True)
        self.resize(QtCore.QSize(17, 15) * self.fontMetrics().height())
        self.list.itemClicked.connect(self._choose)
        self.chosen.connect(self._dismiss)
        self.field.installEventFilter(self)
        self.refresh()

    def eventFilter(self, watched: Any, event: Any) -> bool:
        if event.type() == QtCore.QEvent.Type.FocusOut and event.reason() != Qt.FocusReason.PopupFocusReason:
            self._dismiss()
        return False

    def _dismiss(self) -> None:
        self.field.removeEventFilter(self)
        if self.field.hasFocus():
            self._canvas.setFocus()
        self.hide()
        self.deleteLater()
