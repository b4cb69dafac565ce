"""The base of everything that draws a block."""

from __future__ import annotations

from typing import Any, ClassVar

from instruments.core import Block, UsageError, Waveform
from instruments.core.controls import ControlValue
from panels import theme
from panels.controls import smooth_painter, tooltip
from panels.front.beat_selection import BeatSelection
from panels.front.discovery import candidates
from panels.qt import Qt, QtCore, QtGui, QtWidgets
from panels.workbench import PROVISIONAL_FRAME_MS, Workbench

# After an edit, the displays that would show only provisional figures let the traces be painted first.
TRACES_FIRST_MS = 80


class LiveWidget(QtWidgets.QWidget):
    """Calls `refresh` while it is visible: on new samples, an edit, a pause, a picked beat, a new theme."""

    # The shortest time between refreshes for new samples. An action of the user refreshes it at once.
    refresh_ms: ClassVar[int] = 0
    # In its place while the whole run is caught up with, which drawing would only delay.
    provisional_refresh_ms: ClassVar[int] = PROVISIONAL_FRAME_MS

    def __init__(self, workbench: Workbench) -> None:
        super().__init__()
        self.workbench = workbench
        self.beat_selection = BeatSelection.of(workbench)
        self._seen: tuple[object, float | None, bool] = (None, None, False)
        self._refresh_pending = False
        self._deferred: object = None
        self._throttle = QtCore.QTimer(self)
        self._throttle.setSingleShot(True)
        self._throttle.timeout.connect(self._catch_up)
        workbench.frame.connect(self._on_frame)
        workbench.bench_changed.connect(self._on_edit)
        for signal in (self.beat_selection.changed, theme.changed):
            signal.connect(self.refresh_if_shown)

    def refresh(self) -> None:
        self.update()

    def can_refresh(self) -> bool:
        return self.isVisible()

    def refresh_if_shown(self) -> None:
        self._refresh_pending = False
        if self.can_refresh():
            snapshot = self.workbench.snapshot
            self._seen = (snapshot.bench, self.workbench.view_s, snapshot.provisional)
            self.refresh()
            if self.refresh_ms:
                self._throttle.start(self.provisional_refresh_ms if snapshot.provisional else self.refresh_ms)

    def showEvent(self, event: Any) -> None:
        self.refresh_if_shown()

    def _on_edit(self) -> None:
        self.refresh_if_shown()

    def _on_frame(self) -> None:
        snapshot = self.workbench.snapshot
        if snapshot.provisional and self.refresh_ms and self.visibleRegion().isEmpty():
            return  # scrolled out of view
        same = self._seen[0] is snapshot.bench and self._seen[1:] == (
            self.workbench.view_s,
            snapshot.provisional,
        )
        if same and self._throttle.isActive():
            self._refresh_pending = True
        elif snapshot.provisional and self.refresh_ms and self._seen[0] is not snapshot.bench:
            self._refresh_pending = True
            if self._deferred is not snapshot.bench:
                self._deferred = snapshot.bench
                self._throttle.start(TRACES_FIRST_MS)
        else:
            self.refresh_if_shown()

    def _catch_up(self) -> None:
        if self._refresh_pending and self.workbench.awaits_replay:
            self._throttle.start(TRACES_FIRST_MS)
        elif self._refresh_pending:
            self.refresh_if_shown()


class View(LiveWidget):
    """The display of the VIs named in `vi_ids`. It is told when to `refresh`, and reads what it needs.

    An indicator's view is its tile. Any other VI's view is shown in that block's own panel, and can be put on
    the front panel too. Draw up to `workbench.now_s`, so that pausing works.
    """

    vi_ids: ClassVar[tuple[str, ...]] = ()
    # Columns and rows of a new tile, of the 24 x 12 that fill the panel.
    tile_size: ClassVar[tuple[int, int]] = (8, 4)
    # Whether its tile offers Hold. It then has `frozen`, and draws `held` as a ghost.
    can_hold: ClassVar[bool] = False

    def __init__(self, workbench: Workbench, block_id: str) -> None:
        super().__init__(workbench)
        self.held: Any = None
        self.block_id = block_id
        self._block = workbench.bench.block(block_id)

    def _on_edit(self) -> None:
        # Drawing the old results once more would only hold up the replay that brings the new ones.
        if self.workbench.just_tuned in (None, self.block_id):
            self.refresh_if_shown()

    @property
    def block(self) -> Block:
        """The block as it is now, or as it was before it was deleted or swapped."""
        block = self.workbench.bench.blocks.get(self.block_id)
        if block is not None and block.vi_id == self._block.vi_id:
            self._block = block
        return self._block

    @property
    def caption(self) -> str:
        """The title of its tile."""
        return self.block.caption

    @property
    def values(self) -> dict[str, Any]:
        """The block's control values, or the defaults if a bench file holds an invalid one."""
        return usable_values(self.block)

    def input(self, port: str) -> Any:
        """What has come on an input, or None if it carries nothing."""
        return self._if_right_type(
            self.workbench.snapshot.input(self.block_id, port), self.block.inputs.get(port)
        )

    def output(self, port: str) -> Any:
        wire = self.workbench.snapshot.output(f"{self.block_id}.{port}")
        return self._if_right_type(wire, self.block.outputs.get(port))

    def named_inputs(self, *ports: str) -> dict[str, Any]:
        """The wired ones of these inputs, under names for a legend. A single one needs no name."""
        bench = self.workbench.bench
        feeding = bench.feeding(self.block_id)
        wired = [port for port in ports if port in feeding]
        if len(wired) == 1:
            return {"": self.input(wired[0])}
        names = {port: bench.blocks[feeding[port].block].title or feeding[port].port for port in wired}
        if len(set(names.values())) < len(wired):
            names = {
                port: f"{bench.blocks[feeding[port].block].caption}: {feeding[port].port}" for port in wired
            }
        return {names[port]: self.input(port) for port in wired}

    @property
    def provisional(self) -> bool:
        """Whether it shows beats, measures or findings that do not cover the whole run yet."""
        block = self.block
        wired = [block.inputs.get(port) for port in self.workbench.bench.feeding(self.block_id)]
        ports = filter(None, [*wired, *block.outputs.values()])
        return self.workbench.snapshot.provisional and any(port.type is not Waveform for port in ports)

    def frozen(self) -> Any:
        """What it shows now, as it is to be held; None if there is nothing."""

    def hold(self, holding: bool) -> None:
        self.held = self.frozen() if holding else None
        self.refresh_if_shown()

    def set_controls(self, gesture: object = None, **values: object) -> None:
        """Change the block's controls as one undo step."""
        bench = self.workbench.bench.set(self.block_id, **values)
        self.workbench.edit(f"Tune {self.block.caption}", bench, gesture)

    def can_refresh(self) -> bool:
        return self.isVisible() and self.block is self.workbench.bench.blocks.get(self.block_id)

    @staticmethod
    def _if_right_type(wire: object, port: Any) -> Any:
        # The snapshot may be one edit behind, and a bench file may hold any wire.
        return wire if port is not None and isinstance(wire, port.type) else None


class PaintedView(View):
    """A view that draws itself in `paint`, and may explain the point under the mouse in `tip_at`."""

    def paint(self, painter: QtGui.QPainter, area: QtCore.QRectF) -> None:
        raise NotImplementedError

    def tip_at(self, point: QtCore.QPointF) -> str:
        return ""

    def paintEvent(self, event: Any) -> None:
        with smooth_painter(self) as painter:
            painter.setFont(theme.current().font())
            self.paint(painter, QtCore.QRectF(self.rect()))

    def event(self, event: Any) -> bool:
        if event.type() == QtCore.QEvent.Type.ToolTip:
            tip = tooltip(self.tip_at(QtCore.QPointF(event.pos())))
            QtWidgets.QToolTip.showText(event.globalPos(), tip, self)
            return True
        return super().event(event)


def usable_values(block: Block) -> dict[str, ControlValue]:
    if block.vi is None:
        return {}
    try:
        return block.vi.check_values(block.values)
    except UsageError:
        return {name: control.default for name, control in block.vi.controls.items()}


def view_class(vi_id: str) -> type[View] | None:
    return next((kind for kind in candidates(View) if vi_id in vars(kind).get("vi_ids", ())), None)


def fill(parent: QtWidgets.QWidget, *children: QtWidgets.QWidget) -> QtWidgets.QVBoxLayout:
    """Stack widgets in a parent, from edge to edge."""
    column = QtWidgets.QVBoxLayout(parent)
    column.setContentsMargins(0, 0, 0, 0)
    column.setSpacing(0)
    for child in children:
        column.addWidget(child)
    return column


def paint_message(painter: QtGui.QPainter, area: QtCore.QRectF, text: str) -> None:
    """Say in the middle of a display why it is empty."""
    painter.setPen(theme.current().muted)
    painter.setFont(theme.current().font())
    flags = int(Qt.AlignmentFlag.AlignCenter) | Qt.TextFlag.TextWordWrap
    painter.drawText(area.adjusted(6, 0, -6, 0), flags, text)
