"""The painter and the pen that all custom widgets draw with."""

from panels.qt import Qt, QtGui


def smooth_painter(device: QtGui.QPaintDevice) -> QtGui.QPainter:
    painter = QtGui.QPainter(device)
    painter.setRenderHint(QtGui.QPainter.RenderHint.Antialiasing)
    return painter


def round_pen(colour: QtGui.QColor, width: float) -> QtGui.QPen:
    return QtGui.QPen(
        colour, width, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap, Qt.PenJoinStyle.RoundJoin
    )
