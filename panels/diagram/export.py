"""The diagram as a picture for a report or a slide."""

from pathlib import Path

from instruments.core import EcgLabError, UsageError
from instruments.core.atomic import replacing
from panels import theme
from panels.diagram.scene import Scene
from panels.qt import QtCore, QtGui, QtWidgets
from panels.workbench import Workbench

MARGIN = 24
PIXELS_PER_UNIT = 2.0
MAX_SIDE_PX = 8000
_POINTS_PER_INCH = 72


def export_diagram(workbench: Workbench, path: Path) -> None:
    """Write the whole diagram, with its readings and without the selection, as PNG or PDF."""
    writers = {".png": _write_png, ".pdf": _write_pdf}
    if path.suffix.lower() not in writers:
        raise UsageError(f"Cannot export the diagram as '{path.name}'. End the name in .png or .pdf.")
    scene = Scene()
    scene.show_bench(workbench.bench)
    scene.show_readings(workbench)
    if scene.contents().isEmpty():
        raise EcgLabError("The diagram is empty. Add a block first.")
    for item in scene.blocks.values():
        item.setCacheMode(QtWidgets.QGraphicsItem.CacheMode.NoCache)
    scene.setBackgroundBrush(theme.current().plot)
    buffer = QtCore.QBuffer()
    buffer.open(QtCore.QIODevice.OpenModeFlag.WriteOnly)
    writers[path.suffix.lower()](scene, scene.contents().adjusted(-MARGIN, -MARGIN, MARGIN, MARGIN), buffer)
    with replacing(path) as temporary:
        temporary.write_bytes(buffer.data().data())


def _write_png(scene: Scene, area: QtCore.QRectF, buffer: QtCore.QBuffer) -> None:
    scale = min(PIXELS_PER_UNIT, MAX_SIDE_PX / max(area.width(), area.height()))
    size = (area.size() * scale).toSize().expandedTo(QtCore.QSize(1, 1))
    image = QtGui.QImage(size, QtGui.QImage.Format.Format_RGB32)
    image.fill(theme.current().plot)
    _render(scene, area, image)
    image.save(buffer, "PNG")


def _write_pdf(scene: Scene, area: QtCore.QRectF, buffer: QtCore.QBuffer) -> None:
    pdf = QtGui.QPdfWriter(buffer)
    pdf.setResolution(_POINTS_PER_INCH)
    pdf.setPageSize(QtGui.QPageSize(area.size().toSize(), "", QtGui.QPageSize.SizeMatchPolicy.ExactMatch))
    pdf.setPageMargins(QtCore.QMarginsF())
    _render(scene, area, pdf)


def _render(scene: Scene, area: QtCore.QRectF, device: QtGui.QPaintDevice) -> None:
    with QtGui.QPainter(device) as painter:
        painter.setRenderHint(QtGui.QPainter.RenderHint.Antialiasing)
        scene.render(painter, QtCore.QRectF(0, 0, device.width(), device.height()), area)
