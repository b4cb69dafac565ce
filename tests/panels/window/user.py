"""A person at the window. Events enter through the window system, so Qt routes them as it does real ones."""

from contextlib import contextmanager

from PyQt5.QtTest import QTest

from benchmarks.common.primed import PrimedSimulator
from instruments.core import Bench, Terminal
from panels.diagram.geometry import Pin
from panels.diagram.layout import tidy
from panels.qt import Qt, QtCore, QtGui, QtWidgets
from panels.window import MainWindow

LEFT, NONE = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
TIMEOUT_MS = 60_000


def bench_of(blocks, wires=""):
    bench = Bench(name="test")
    for block_id, vi_id in blocks.items():
        bench = bench.add(block_id, vi_id)
    for wire in wires.split():
        bench = bench.connect(*wire.split(">"))
    return tidy(bench)


def chain():
    return bench_of(
        {"source": "source", "baseline": "median-baseline", "qrs": "so-chan", "hrv": "hrv"},
        "source.ecg>baseline.signal baseline.filtered>qrs.ecg qrs.beats>hrv.beats",
    )


def wires_of(bench):
    return {f"{origin}>{to}" for to, origin in bench.wires.items()}


@contextmanager
def user_at(qtbot, bench, source="primed", **options):
    window = MainWindow(bench, PrimedSimulator(20) if source == "primed" else source, **options)
    try:
        window.resize(1366, 736)
        window.move(0, 0)
        window.show()
        user = User(qtbot, window)
        user.activate()
        yield user
    finally:
        window.shut_down()
        window.close()
        window.deleteLater()
        QtCore.QCoreApplication.sendPostedEvents(None, QtCore.QEvent.Type.DeferredDelete)


class User:
    """Points are in the window's coordinates."""

    def __init__(self, qtbot, window):
        self.qtbot, self.window = qtbot, window
        self.canvas, self.workbench = window.canvas, window.workbench
        self.diagram = window.canvas.diagram

    @property
    def bench(self):
        return self.workbench.bench

    def until(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=TIMEOUT_MS)

    def activate(self):
        self.window.activateWindow()
        self.until(lambda: QtWidgets.QApplication.activeWindow() is self.window)

    def settle(self):
        """The snapshot, once it shows samples and every edit so far."""
        self.until(lambda: self.workbench.runner.run)
        assert self.workbench.runner.wait_idle(TIMEOUT_MS / 1000)
        self.workbench.poll()
        self.window.problem_list.refresh()
        self.diagram.show_readings(self.workbench)
        return self.workbench.snapshot

    def at(self, widget, point=None):
        QtWidgets.QApplication.processEvents()
        return widget.mapTo(self.window, widget.rect().center() if point is None else point)

    def on_canvas(self, point):
        return self.at(self.canvas, self.canvas.mapFromScene(point))

    def spot(self, across, down):
        """A point given as shares of the canvas."""
        size = self.canvas.size()
        return self.at(self.canvas, QtCore.QPoint(round(across * size.width()), round(down * size.height())))

    def block(self, block_id):
        rect = self.diagram.blocks[block_id].rect
        return self.on_canvas(QtCore.QPointF(rect.center().x(), rect.top() + 12))

    def tab(self, block_id, name):
        self.move(self.block(block_id))
        item = self.diagram.blocks[block_id]
        return self.on_canvas(item.pos() + item.tabs()[name].center())

    def output(self, terminal):
        return self.on_canvas(self.diagram.pin_position(Pin(Terminal.of(terminal), True)))

    def input(self, terminal):
        return self.on_canvas(self.diagram.pin_position(Pin(Terminal.of(terminal), False)))

    def wire(self, to):
        return self.on_canvas(self.diagram.wires[Terminal.of(to)].path().pointAtPercent(0.5))

    def row(self, listing, text):
        self.until(listing.count)
        (item,) = listing.findItems(text, Qt.MatchFlag.MatchExactly)
        listing.scrollToItem(item)
        return self.at(listing.viewport(), listing.visualItemRect(item).center())

    def move(self, point):
        QTest.mouseMove(self.window.windowHandle(), point)

    def press(self, point, button=LEFT, modifier=NONE):
        self.move(point)
        QTest.mousePress(self.window.windowHandle(), button, modifier, point)

    def release(self, point, button=LEFT, modifier=NONE):
        QTest.mouseRelease(self.window.windowHandle(), button, modifier, point)

    def click(self, point, button=LEFT, modifier=NONE):
        self.press(point, button, modifier)
        self.release(point, button, modifier)

    def double_click(self, point):
        self.move(point)
        QTest.mouseDClick(self.window.windowHandle(), LEFT, NONE, point)

    def pull(self, start, end, button=LEFT):
        """Drag, and keep the button down."""
        self.press(start, button)
        for step in range(1, 5):
            self.move(start + (end - start) * step / 4)

    def drag(self, start, end, button=LEFT):
        self.pull(start, end, button)
        self.release(end, button)

    def keys(self, *chords):
        for chord in chords:
            code, mask = QtGui.QKeySequence(chord)[0], int(Qt.KeyboardModifier.KeyboardModifierMask)
            QTest.keyClick(
                self.window.windowHandle(), Qt.Key(code & ~mask), Qt.KeyboardModifiers(code & mask)
            )

    def type(self, text):
        for letter in text:
            QTest.keyClick(self.window.windowHandle(), letter)

    def pick(self, text, menu=None):
        """Click an entry of the menu that is open."""
        menu = menu or QtWidgets.QApplication.activePopupWidget()
        (entry,) = [entry for entry in menu.actions() if entry.iconText() == text]
        point = menu.actionGeometry(entry).center()
        QTest.mouseMove(menu.windowHandle(), point - QtCore.QPoint(9, 0))
        QTest.mouseClick(menu.windowHandle(), LEFT, NONE, point)
        self.activate()

    def answer_banner(self, topic, text):
        self.click(self.at(self.window.banners.shown[topic].buttons[text]))

    def banner(self, topic):
        self.until(lambda: topic in self.window.banners.shown)
        return self.window.banners.shown[topic].label.text()

    @contextmanager
    def answering(self, reply):
        """Have `reply` deal with the modal dialog that the body opens."""
        answered, timer = [], QtCore.QTimer()

        def look():
            if dialog := QtWidgets.QApplication.activeModalWidget():
                timer.stop()
                answered.append(dialog)
                reply(dialog)

        timer.timeout.connect(look)
        timer.start(5)
        try:
            yield
        finally:
            timer.stop()
        assert answered, "no dialog was shown"
        if self.window.isVisible():
            self.activate()


def button(name):
    return lambda box: QTest.mouseClick(box.button(getattr(QtWidgets.QMessageBox.StandardButton, name)), LEFT)


def file_name(path):
    def reply(dialog):
        dialog.findChild(QtWidgets.QLineEdit, "fileNameEdit").setText(str(path))
        dialog.accept()

    return reply
