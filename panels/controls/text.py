"""Labels and tooltips in plain text. Qt would show a title or a channel name that contains a tag as HTML."""

from html import escape

from panels.qt import Qt, QtGui, QtWidgets


def plain_label(text: str = "", *, muted: bool = False, wrap: bool = False) -> QtWidgets.QLabel:
    label = QtWidgets.QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setText(text)
    label.setWordWrap(wrap)
    if muted:
        label.setForegroundRole(QtGui.QPalette.ColorRole.PlaceholderText)
    return label


def tooltip(text: str) -> str:
    """Plain text as a tooltip that wraps."""
    return f"<qt>{escape(text).replace(chr(10), '<br>')}</qt>" if text else ""
