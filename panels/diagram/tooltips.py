"""The tooltip for the block, port or wire under the pointer."""

from panels.diagram.block_item import SWAP
from panels.diagram.palette import summary
from panels.diagram.scene import Scene
from panels.diagram.status import block_status
from panels.qt import QtCore
from panels.workbench import Workbench


def describe(workbench: Workbench, diagram: Scene, point: QtCore.QPointF, wire_reach: float) -> str:
    if tab := diagram.tab_at(point):
        return (
            "Put another VI here, keeping the wires." if tab[1] == SWAP else "Switch it out or back in (B)."
        )
    if pin := diagram.pin_at(point):
        block = workbench.bench.blocks[pin.terminal.block]
        port = (block.outputs if pin.is_output else block.inputs).get(pin.terminal.port)
        if port is None:
            return f"{pin.terminal}: a wire names this port, but the VI does not have it."
        return f"{pin.terminal}: {port.type.__name__}{', optional' if port.optional else ''}. {port.help}"
    if item := diagram.block_at(point):
        block = item.block
        status = block_status(workbench, block.id)[1]
        about = f"{block.vi.title}: {summary(block.vi)}\n" if block.vi else ""
        return f"{about}{status}\nIts id is {block.id}. Double-click for its panel."
    if wires := diagram.wires_at(point, wire_reach):
        more = " Double-click to go to its origin." if diagram.wires[wires[0]].tag else ""
        return f"{workbench.bench.wires[wires[0]]} → {', '.join(map(str, wires))}\nClick for a probe.{more}"
    return ""
