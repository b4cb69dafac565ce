"""Starting a sweep from the menu."""

from __future__ import annotations

from instruments.core import Integer, Number
from panels.diagram.canvas import Canvas
from panels.diagram.edits import placed
from panels.front.panel import FrontPanel
from panels.front.views.sweep.settings import settings_for, sweepable
from panels.shell.view_switcher import BOTH, DIAGRAM, ViewSwitcher


def open_sweep(canvas: Canvas, panel: FrontPanel, views: ViewSwitcher) -> None:
    """Show the bench's sweep, on the first number of the selected block. A bench without one is given one."""
    workbench = canvas.workbench
    bench, selected = workbench.bench, workbench.selection
    name = next((block.id for block in bench.blocks.values() if block.vi_id == "sweep"), "")
    if not name:
        bench = placed(bench.add(name := bench.free_id("sweep"), "sweep"), name)
        feed = workbench.snapshot.feed
        bench = bench if feed and feed.reference is not None else bench.set(name, measures="SDNN, rate")
    numbers = [it for it, control in sweepable(bench).items() if isinstance(control, Number | Integer)]
    own = [it for it in numbers if it.partition(".")[0] in selected]
    if (chosen := own or numbers) and bench.blocks[name].values["control"] not in chosen:
        bench = bench.set(name, **settings_for(bench, chosen[0]))
    workbench.edit("Sweep", bench)
    canvas.keep_in_view()
    if views.mode == DIAGRAM:
        views.show_mode(BOTH)
    if tile := panel.tile(name):
        panel.reveal(tile)
