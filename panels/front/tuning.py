"""Controls that tune the running bench: a block's own, or with the id `device` those of the source."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from instruments.core import Findings, Measures, UsageError, Waveform
from instruments.core.bench import DEVICE, PanelItem
from instruments.core.controls import Configurable, Control
from panels import theme
from panels.controls import ControlForm, plain_label
from panels.controls.editors import Editor, caption_of, make_editor
from panels.formatting import title_of
from panels.front import tile_layout
from panels.front.current_values import measure_names
from panels.front.view import LiveWidget, fill
from panels.qt import Qt
from panels.workbench import Workbench


@dataclass(frozen=True)
class Tunable:
    workbench: Workbench
    block_id: str

    @property
    def kind(self) -> type[Configurable] | None:
        if self.block_id == DEVICE:
            source = self.workbench.runner.source
            return None if source is None else type(source)
        block = self.workbench.bench.blocks.get(self.block_id)
        return None if block is None else block.vi

    @property
    def controls(self) -> Mapping[str, Control[Any]]:
        return {} if self.kind is None else self.kind.controls

    @property
    def caption(self) -> str:
        block = self.workbench.bench.blocks.get(self.block_id)
        return block.caption if block else self.kind.title if self.kind else "Source"

    @property
    def values(self) -> Mapping[str, object]:
        bench, source = self.workbench.bench, self.workbench.runner.source
        if self.block_id == DEVICE:
            return {**(source.values if source else {}), **bench.source_controls}
        return bench.blocks[self.block_id].values if self.block_id in bench.blocks else {}

    @property
    def signal_unit(self) -> str:
        """That of the block's first waveform, in or out."""
        snapshot, block = self.workbench.snapshot, self.workbench.bench.blocks.get(self.block_id)
        wires = [snapshot.input(self.block_id, port) for port in (block.inputs if block else ())]
        wires += [snapshot.output(f"{self.block_id}.{port}") for port in (block.outputs if block else ())]
        return next((wire.unit or "" for wire in wires if isinstance(wire, Waveform)), "")

    def tune(self, name: str, value: object) -> None:
        workbench, gesture = self.workbench, (self.block_id, name)
        try:
            if self.block_id == DEVICE:
                workbench.tune_source(gesture, **{name: value})
            else:
                bench = workbench.bench.set(self.block_id, **{name: value})
                workbench.edit(f"Tune {self.caption}", bench, gesture)
        except UsageError as error:
            workbench.notice.emit(str(error))

    def pin(self, name: str, style: str) -> None:
        bench, label = self.workbench.bench, self.controls[name].label
        if style:
            self.workbench.edit(f"Pin {label}", tile_layout.pin(bench, self.block_id, name, style))
        else:
            self.workbench.edit(f"Unpin {label}", tile_layout.unpin(bench, self.block_id, name))

    def suggestions(self) -> dict[str, list[str]]:
        """For text controls that name something on a wire, the names that are there now."""
        snapshot = self.workbench.snapshot
        names = {"channel": list(snapshot.feed.signal.channels) if snapshot.feed else []}
        if isinstance(measures := snapshot.input(self.block_id, "measures"), Measures):
            names |= dict.fromkeys(("measure", "x_measure", "y_measure"), measure_names(measures))
        if isinstance(findings := snapshot.input(self.block_id, "findings"), Findings):
            names["codes"] = [item.code for item in findings.items]
        return names


class LiveForm(LiveWidget):
    """All controls of one kind of block or source. Its owner makes a new one when the kind changes."""

    refresh_ms = 500

    def __init__(self, tunable: Tunable, only: Sequence[str] = ()) -> None:
        super().__init__(tunable.workbench)
        self.tunable = tunable
        self.form = ControlForm(tunable.kind or Configurable, tunable.values, pinnable=True, only=only)
        self.form.edited.connect(self._tune)
        self.form.pin_requested.connect(self._pin)
        self.form.finished.connect(self.workbench.end_gesture)
        self.form.refused.connect(self.workbench.notice)
        fill(self, self.form)

    def refresh(self) -> None:
        panel = self.workbench.bench.panel
        self.form.set_values(self.tunable.values)
        self.form.set_signal_unit(self.tunable.signal_unit)
        self.form.set_pinned({item.control for item in panel if item.block == self.tunable.block_id})
        for name, options in self.tunable.suggestions().items():
            self.form.suggest(name, options)

    def _tune(self, name: str, value: object) -> None:
        self.tunable.tune(name, value)

    def _pin(self, name: str, style: str) -> None:
        self.tunable.pin(name, style)


class PinnedControl(LiveWidget):
    """One control on the front panel."""

    refresh_ms = 500

    def __init__(self, workbench: Workbench, item: PanelItem) -> None:
        super().__init__(workbench)
        self.tunable, self._name = Tunable(workbench, item.block), item.control
        self.editor: Editor | None = None
        column = fill(self)
        column.setContentsMargins(5, 0, 9, 2)
        self.owner = plain_label(muted=True)
        self.owner.setFont(theme.current().font(theme.AXIS_FONT_SCALE))
        self.owner.setMinimumWidth(1)
        column.addWidget(self.owner)
        if (control := self.tunable.controls.get(item.control)) is None:
            absent = plain_label(f"Not a control of: {self.tunable.caption}.", muted=True, wrap=True)
            column.addWidget(absent, 1, Qt.AlignmentFlag.AlignCenter)
            return
        self.editor = make_editor(control, item.style)
        self.editor.edited.connect(self._tune)
        self.editor.finished.connect(workbench.end_gesture)
        self.editor.refused.connect(workbench.notice)
        column.addWidget(self.editor, 1)

    @property
    def caption(self) -> str:
        if self.editor is None:
            return title_of(self._name)
        return caption_of(self.editor.control, self.tunable.signal_unit)

    def refresh(self) -> None:
        self.owner.setText(self.tunable.caption)
        if self.editor is not None:
            self.editor.set_value(self.tunable.values.get(self._name))

    def _tune(self, value: object) -> None:
        self.tunable.tune(self._name, value)
