"""The words for whatever is under the pointer."""

from panels.diagram.block_item import SWAP
from panels.diagram.health import condition
from panels.diagram.palette import summary
from panels.diagram.scene import Scene
from panels.qt import QtCore
from panels.workbench import Workbench


def describe(workbench: Workbench, picture: Scene, point: QtCore.QPointF, wire_reach: float) -> str:
    if tab := picture.tab_at(point):
        return (
            "Put another VI here, keeping the wires." if tab[1] == SWAP else "Switch it out or back in (B)."
        )
    if pin := picture.pin_at(point):
        block = workbench.bench.blocks[pin.terminal.block]
        port = (block.outputs if pin.is_output else block.inputs).get(pin.terminal.port)
        if port is None:
            return f"{pin.terminal}: a wire names this port, but the VI does not have it."
        return f"{pin.terminal}: {port.type.__name__}{', optional' if port.optional else ''}. {port.help}"
    if item := picture.block_at(point):
        block = item.block
        about = f"{block.vi.title}: {summary(block.vi)}\n" if block.vi else ""
        return (
            f"{about}{condition(workbench, block.id)[1]}\nIts id is {block.id}. Double-click for its panel."
        )
    if wires := picture.wires_at(point, wire_reach):
        return f"{workbench.bench.wires[wires[0]]} → {', '.join(map(str, wires))}\nClick for a probe."
    return ""
