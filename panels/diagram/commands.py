"""The edits that a person can ask of the diagram. Each is one undo step."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from instruments.core import VI, Bench, EcgLabError, Terminal, UsageError
from instruments.core.bench import Note, Position
from instruments.core.benchfile import bench_from_json, bench_to_json
from instruments.core.rewiring import swap
from panels.diagram import edits
from panels.diagram.edits import Selection
from panels.diagram.frames import reframed
from panels.diagram.geometry import GRID, HEADER, NOTE_WIDTH, ROW, Pin, shape_of
from panels.diagram.layout import free_spot, make_room, tidy
from panels.diagram.overlays import TextField, keep_inside
from panels.diagram.palette import QuickAdd
from panels.diagram.view import DiagramView
from panels.files import export
from panels.qt import QtCore, QtWidgets

_COPY_OFFSET = 4 * GRID


class Commands:
    def __init__(self, canvas: DiagramView) -> None:
        self._canvas, self._workbench = canvas, canvas.workbench

    def add(
        self, vi: type[VI], at: QtCore.QPointF, *, into: Sequence[Terminal] = (), pin: Pin | None = None
    ) -> None:
        """Add a block: on its own, spliced `into` wires, or wired to a `pin`."""
        with self._canvas.reporting_errors():
            bench, name = edits.add_block(self._workbench.bench, vi, (at.x(), at.y()))
            if into:
                self.insert(bench, name, into)
                return
            if pin and (port := edits.partner_port(bench, pin, vi)):
                bench = edits.join_pins(bench, pin, Pin(Terminal(name, port), not pin.is_output))
                shape = shape_of(bench, bench.blocks[name])
                corner = at - (shape.inputs if pin.is_output else shape.outputs)[port]
                bench = bench.update(name, position=edits.shifted((corner.x(), corner.y()), (0, 0)))
            spot = free_spot(bench, name, bench.blocks[name].position)
            self._edit(f"Add {vi.title}", bench.update(name, position=spot), Selection((name,)))

    def insert(self, bench: Bench, block_id: str, wires: Sequence[Terminal]) -> None:
        label = f"Insert {bench.blocks[block_id].caption}"
        self._edit(label, edits.splice(bench, block_id, wires), Selection((block_id,)))

    def ask_for_block(self, at: QtCore.QPointF, *, text: str = "", pin: Pin | None = None) -> None:
        """Open the palette on the canvas, with the VIs that fit the `pin`."""
        bench, canvas = self._workbench.bench, self._canvas
        quick = QuickAdd(canvas, lambda vi: pin is None or edits.partner_port(bench, pin, vi) is not None)
        quick.chosen.connect(partial(self.add_chosen, at=at, pin=pin))
        keep_inside(quick, canvas.mapTo(canvas.window(), canvas.mapFromScene(at)))
        quick.field.setText(text)
        quick.show()
        quick.setFocus()

    def add_chosen(self, vi: type[VI], at: QtCore.QPointF | None = None, pin: Pin | None = None) -> None:
        """A VI that was picked by name goes into the selected wire, if it fits there."""
        bench, wires = self._workbench.bench, self._canvas.selection.wires
        fits = pin is None and wires and edits.fits_wire(bench, vi, wires[0])
        pin = pin if pin and pin.terminal.block in bench.blocks else None
        self.add(vi, self._canvas.pointer if at is None else at, into=wires if fits else (), pin=pin)

    def swap(self, block_id: str, vi: type[VI]) -> None:
        with self._canvas.reporting_errors():
            before = self._workbench.bench
            bench = swap(before, block_id, vi.id)
            if bench.feeding(block_id) and bench.blocks[block_id].outputs:
                bench = make_room(bench, block_id)
            self._edit(f"Swap for {vi.title}", bench, Selection((block_id,)))
            if lost := len(before.wires) - len(bench.wires):
                self._workbench.notice.emit(
                    f"{vi.title} has no port for {lost} of the wires. Undo restores them."
                )

    def bypass(self) -> None:
        with self._canvas.reporting_errors():
            self._workbench.edit(
                "Bypass", edits.toggle_bypass(self._workbench.bench, self._workbench.selection)
            )

    def delete(self) -> None:
        self._workbench.edit("Delete", edits.delete(self._workbench.bench, self._canvas.selection))
        self._canvas.select(Selection())

    def nudge(self, by: Position) -> None:
        """Move the selection. If nothing is selected, pan the view."""
        if selection := self._canvas.selection:
            self._workbench.edit(
                "Move", edits.move(self._workbench.bench, selection, by), ("nudge", selection)
            )
        else:
            self._canvas.pan_by(QtCore.QPointF(*by).toPoint() * -5)

    def select_all(self) -> None:
        self._canvas.select(Selection.all_of(self._workbench.bench))

    def copy(self) -> None:
        """The clipboard gets a bench file's text, so that another window can take it."""
        if clipboard := QtWidgets.QApplication.clipboard():
            clipboard.setText(bench_to_json(edits.excerpt(self._workbench.bench, self._canvas.selection)))

    def cut(self) -> None:
        self.copy()
        self.delete()

    def paste(self, at: QtCore.QPointF | None = None) -> None:
        clipboard, at = QtWidgets.QApplication.clipboard(), self._canvas.pointer if at is None else at
        with self._canvas.reporting_errors():
            try:
                copied = bench_from_json(clipboard.text() if clipboard else "")
            except EcgLabError:
                raise UsageError("The clipboard holds no blocks. Select some and copy them first.") from None
            self._paste("Paste", copied, (at.x(), at.y()))

    def duplicate(self) -> None:
        copied = edits.excerpt(self._workbench.bench, self._canvas.selection)
        with self._canvas.reporting_errors():
            self._paste("Duplicate", copied, edits.leftmost(copied))

    def rename(self) -> None:
        selection = self._canvas.selection
        if selection.notes:
            self.write_note(selection.notes[0])
        elif selection.blocks:
            item = self._canvas.diagram.blocks[selection.blocks[0]]
            header = QtCore.QRectF(item.pos(), QtCore.QSizeF(item.rect.width(), HEADER))
            self._ask_for_text(header, item.block.caption, partial(self._set_title, item.block.id))

    def ask_for_frame(self) -> None:
        item = self._canvas.diagram.blocks[self._workbench.selection[0]]
        header = QtCore.QRectF(item.pos(), QtCore.QSizeF(item.rect.width(), HEADER))
        self._ask_for_text(
            header, item.block.frame or "Frame", partial(self._set_frame, self._workbench.selection)
        )

    def export_wire(self) -> None:
        for to in self._canvas.selection.wires[:1]:
            export(self._workbench, self._canvas.window(), str(self._workbench.bench.wires[to]))

    def write_note(self, index: int | None = None, at: QtCore.QPointF | None = None) -> None:
        """Edit a note, or without an index begin a new one."""
        at = self._canvas.pointer if at is None else at
        new = Note("", edits.shifted((at.x(), at.y()), (0, 0)))
        note = new if index is None else self._workbench.bench.notes[index]
        area = QtCore.QRectF(*note.position, NOTE_WIDTH, 6 * ROW)
        self._ask_for_text(area, note.text, partial(self._set_note, note))

    def tidy(self) -> None:
        canvas = self._canvas
        self._workbench.edit("Tidy", tidy(self._workbench.bench, canvas.aspect))
        canvas.fit()

    def open_panel(self) -> None:
        for block_id in self._workbench.selection[:1]:
            self._workbench.panel_requested.emit(block_id)

    def probe(self) -> None:
        for to in self._canvas.selection.wires[:1]:
            self._canvas.probe_requested.emit(self._workbench.bench.wires[to])

    def _edit(self, label: str, bench: Bench, selection: Selection) -> None:
        self._workbench.edit(label, reframed(bench, selection.blocks))
        self._canvas.select(selection)
        self._canvas.keep_in_view()
        self._canvas.setFocus()

    def _paste(self, label: str, copied: Bench, at: Position) -> None:
        bench = self._workbench.bench
        taken = {block.position for block in bench.blocks.values()} | {note.position for note in bench.notes}
        at = edits.shifted(at, (0, 0))
        for _ in taken:
            at = edits.shifted(at, (_COPY_OFFSET, _COPY_OFFSET)) if at in taken else at
        bench, pasted = edits.paste(bench, copied, at)
        self._edit(label, bench, pasted)

    def _ask_for_text(self, area: QtCore.QRectF, text: str, keep: partial[None]) -> None:
        TextField(self._canvas, self._canvas.mapFromScene(area).boundingRect(), text, keep)

    def _set_title(self, block_id: str, text: str) -> None:
        block, title = self._workbench.bench.blocks.get(block_id), " ".join(text.split())
        if block is not None and title != block.caption:
            self._workbench.edit("Rename", self._workbench.bench.update(block_id, title=title))

    def _set_frame(self, block_ids: Sequence[str], text: str) -> None:
        bench, title = self._workbench.bench, " ".join(text.split())
        for name in bench.blocks.keys() & block_ids:
            bench = bench.update(name, frame=title)
        if bench != self._workbench.bench:
            self._workbench.edit("Frame", tidy(bench, self._canvas.aspect))
            self._canvas.show_frame(title)

    def _set_note(self, old: Note, text: str) -> None:
        notes = list(self._workbench.bench.notes)
        index = notes.index(old) if old in notes else len(notes)
        notes[index : index + 1] = [replace(old, text=text)] if text else []
        self._workbench.edit("Note", replace(self._workbench.bench, notes=tuple(notes)))
