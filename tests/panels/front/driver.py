"""Opens the real window on given samples, and finds the parts of its front panel."""

from contextlib import ExitStack
from dataclasses import replace
from functools import cache

from PyQt5.QtTest import QTest

from ecglab.shipped import load_bench
from instruments.core import Source
from panels.front.view import LiveWidget
from panels.qt import Qt, QtCore, QtGui, QtWidgets
from sim.device import simulate
from tests.panels.window.user import NONE, user_at


class FixedSource(Source):
    """All its samples at once, so that a test never depends on the clock."""

    title = "Canned"

    def __init__(self, feed):
        super().__init__()
        self._feeds = iter([feed])

    def read(self):
        return next(self._feeds, None)


class OpenEndedSource(FixedSource):
    """Like FixedSource, but the run does not end, so no block is flushed."""

    def __init__(self, feed):
        super().__init__(altered(feed, final=False))

    def read(self):
        if (feed := super().read()) is None:
            self.stop_requested.wait()
        return feed


@cache
def heart(seconds=40, **controls):
    return simulate(seconds, **controls)


def altered(feed, samples=None, **fields):
    signal = feed.signal if samples is None else feed.signal.with_samples(samples)
    return replace(feed, signal=replace(signal, **fields))


def truth(feed, label):
    return feed.reference.time_s[feed.reference.labels == label]


class FrontPanelDriver(ExitStack):
    def __init__(self, qtbot):
        super().__init__()
        self._qtbot = qtbot

    def open(self, source, bench=None):
        source = source if isinstance(source, Source) else FixedSource(source)
        self.user = self.enter_context(user_at(self._qtbot, bench or load_bench("platform"), source))
        self.window, self.workbench = self.user.window, self.user.workbench
        self.panel, self.transport = self.window.front_panel, self.window.transport
        self.settle()
        return self.user

    def settle(self):
        snapshot = self.user.settle()
        for tile in self.panel.tiles:
            tile.refresh_if_shown()
            # Parts of a tile have their own timers, which a test must not have to wait for.
            for part in tile.findChildren(LiveWidget):
                part.refresh_if_shown()
        self.transport.refresh_summary()
        self.transport.refresh_if_shown()
        QtWidgets.QApplication.processEvents()
        return snapshot

    def edit(self, bench):
        self.workbench.edit("Edit", bench)
        return self.settle()

    def view(self, block_id, control=""):
        return self.panel.tile(block_id, control).content

    def click_on(self, widget, point=None):
        self.user.click(self.user.at(widget, point))

    def on_plot(self, plot, time_s):
        return self.user.at(plot, QtCore.QPoint(round(plot.x_of(time_s)), plot.height() // 2))

    def title_of(self, block_id, control=""):
        return self.user.at(self.panel.tile(block_id, control), QtCore.QPoint(20, 8))

    def select(self, block_id):
        self.user.click(self.user.block(block_id))
        QtWidgets.QApplication.processEvents()
        return self.window.inspector.details

    def context_menu(self, point):
        """The window system sends this after a right click, but the offscreen one does not."""
        widget, where = self.window.childAt(point), self.window.mapToGlobal(point)
        event = QtGui.QContextMenuEvent(
            QtGui.QContextMenuEvent.Reason.Mouse, widget.mapFromGlobal(where), where
        )
        QtWidgets.QApplication.sendEvent(widget, event)

    def wheel(self, widget, notches, modifier=NONE):
        point, turn = QtCore.QPointF(widget.rect().center()), QtCore.QPoint(0, 120 * notches)
        phase, buttons = Qt.ScrollPhase.NoScrollPhase, Qt.MouseButton.NoButton
        event = QtGui.QWheelEvent(point, point, QtCore.QPoint(), turn, buttons, modifier, phase, False)
        QtWidgets.QApplication.sendEvent(widget, event)

    def enter(self, field, text):
        field.setFocus()
        field.selectAll()
        QTest.keyClicks(field, text)
        QTest.keyClick(field, Qt.Key.Key_Return)
