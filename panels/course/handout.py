"""A lesson's handout on screen. It is text only: no HTML, no pictures, and no link is followed."""

from __future__ import annotations

from collections.abc import Iterator

from panels import theme
from panels.qt import Qt, QtCore, QtGui, QtWidgets

WIDTH_LINES = 21
HEADING_SCALES = {1: 1.35, 2: 1.15}
BODY_SCALE = 1.05
_Features = QtGui.QTextDocument.MarkdownFeature


class Handout(QtWidgets.QTextBrowser):
    def __init__(self) -> None:
        super().__init__()
        self._markdown = "Choose a lesson from the Lessons menu."
        self.setFrameShape(QtWidgets.QFrame.Shape.NoFrame)
        self.setOpenLinks(False)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        theme.changed.connect(self._render)
        self._render()

    def show_markdown(self, markdown: str) -> None:
        self._markdown = markdown
        self._render()

    def sizeHint(self) -> QtCore.QSize:
        return QtCore.QSize(WIDTH_LINES * self.fontMetrics().height(), 400)

    def _render(self) -> None:
        # Build it before giving it to the widget, which would load its pictures while laying it out.
        document, old = QtGui.QTextDocument(self), self.document()
        document.setDefaultFont(theme.current().font(BODY_SCALE))
        features = QtGui.QTextDocument.MarkdownFeatures(_Features.MarkdownDialectGitHub)
        document.setMarkdown(self._markdown, features | _Features.MarkdownNoHTML)
        _drop_pictures(document)
        _space_out(document)
        ours = old is not None and old.parent() is self
        self.setDocument(document)
        if ours and old is not None:
            old.deleteLater()


def _blocks(document: QtGui.QTextDocument) -> Iterator[QtGui.QTextBlock]:
    return map(document.findBlockByNumber, range(document.blockCount()))


def _drop_pictures(document: QtGui.QTextDocument) -> None:
    """Replace pictures with text, because a picture's path could name any file or network share."""
    while not (cursor := document.find("\ufffc")).isNull():
        cursor.insertText("[picture]", QtGui.QTextCharFormat())


def _space_out(document: QtGui.QTextDocument) -> None:
    colours, line = theme.current(), QtGui.QFontMetrics(document.defaultFont()).height()
    document.setDocumentMargin(0.6 * line)
    document.setIndentWidth(1.6 * line)
    for block in _blocks(document):
        cursor, layout = QtGui.QTextCursor(block), block.blockFormat()
        level = layout.headingLevel()
        layout.setTopMargin(0.7 * line if level > 1 else 0)
        layout.setBottomMargin(0.35 * line)
        layout.setNonBreakableLines(False)
        cursor.setBlockFormat(layout)
        if level:
            look = QtGui.QTextCharFormat()
            look.setFont(colours.font(HEADING_SCALES.get(level, BODY_SCALE), bold=True))
            look.setForeground(colours.accent if level > 1 else colours.text)
            cursor.movePosition(
                QtGui.QTextCursor.MoveOperation.EndOfBlock, QtGui.QTextCursor.MoveMode.KeepAnchor
            )
            cursor.setCharFormat(look)
