"""The life of the application: start-up, errors that nobody caught, and a clean end."""

from __future__ import annotations

import gc
import signal
import sys
import threading
import traceback
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from types import TracebackType

from course.lessons import Lesson
from instruments.core import Bench, EcgLabError, Source
from instruments.core.heap import share_one_heap
from panels.files.opening import Request, open_request
from panels.qt import Qt, QtCore, QtGui, QtWidgets
from panels.shell.icons import logo
from panels.window.main_window import MainWindow

# With Python's default of 5 ms, a VI in a plain loop would delay each of a frame's many Qt calls.
SWITCH_INTERVAL_S = 0.0002


@cache
def application() -> QtCore.QCoreApplication:
    """The one QApplication, sharp on HiDPI screens. The cache keeps it alive."""
    if existing := QtWidgets.QApplication.instance():
        return existing
    share_one_heap()
    QtWidgets.QApplication.setAttribute(Qt.ApplicationAttribute.AA_EnableHighDpiScaling)
    QtWidgets.QApplication.setAttribute(Qt.ApplicationAttribute.AA_UseHighDpiPixmaps)
    # Whole factors keep lines sharp. At 150% the font still grows, and other sizes follow the font.
    rounding = Qt.HighDpiScaleFactorRoundingPolicy.RoundPreferFloor
    QtGui.QGuiApplication.setHighDpiScaleFactorRoundingPolicy(rounding)
    # Logging off must not wait on the window's questions. What is unsaved stays for the next start.
    QtGui.QGuiApplication.setFallbackSessionManagementEnabled(False)
    created = QtWidgets.QApplication(["ecglab"])
    created.setApplicationName("ecglab")
    created.setWindowIcon(logo())
    return created


def run_window(
    bench: Bench,
    source: Source | None = None,
    *,
    examples: Mapping[str, Path],
    path: Path | None = None,
    lessons: Sequence[Lesson] = (),
    lesson: Lesson | None = None,
    handin: Path | None = None,
    to_open: Request | None = None,
) -> int:
    """Show a bench until the window is closed, and return the exit status.

    Without a `source`, the bench's own is started if it is the simulator, and otherwise only offered.
    `lessons` are for the menu, and `lesson` is the one that the bench belongs to.
    A `handin` is opened in place of the bench. `to_open` is a file about which the window has to ask.
    """
    app = application()
    with _ending_on_signals():
        window = MainWindow(bench, source, examples=examples, path=path, lessons=lessons)
        # When the person logs off, Windows ends the process before the event loop returns.
        app.aboutToQuit.connect(window.shut_down)
        try:
            with guarded(window):
                window.show()
                if lesson is not None:
                    window.course.show_lesson(lesson)
                if handin is not None:
                    window.course.open_handin(handin)
                window.offer_recovery()
                if to_open is not None:
                    QtCore.QTimer.singleShot(0, partial(_ask_and_open, window, to_open))
                return app.exec()
        finally:
            window.shut_down()


def _ask_and_open(window: MainWindow, request: Request) -> None:
    """From within the event loop, so that Ctrl-C during the question ends the program."""
    open_request(window.workbench, window, request)


@contextmanager
def _ending_on_signals() -> Iterator[None]:
    """Ctrl-C, a kill and a terminal that closes end the event loop. Raised in a slot, they would abort."""

    def interrupt(*_: object) -> None:
        # Queued, in case the event loop has not begun yet.
        QtCore.QTimer.singleShot(0, QtCore.QCoreApplication.exit)

    names = [name for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]
    handlers = {name: signal.signal(getattr(signal, name), interrupt) for name in names}
    try:
        yield
    finally:
        for name, handler in handlers.items():
            signal.signal(getattr(signal, name), handler)


@contextmanager
def guarded(window: MainWindow) -> Iterator[None]:
    """An exception in a slot, on which PyQt would abort, or one that ends a thread, becomes a banner."""
    seen: set[str] = set()

    def report(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        place = "".join(traceback.format_tb(trace))
        if isinstance(error, EcgLabError):
            window.failed.emit(str(error))
        elif place not in seen:  # a fault in a display would recur with every frame
            seen.add(place)
            traceback.print_exception(kind, error, trace)
            window.failed.emit(
                f"Something went wrong in ecglab ({kind.__name__}: {error}). "
                f"Save your bench and the run; the details are in {_where_errors_go()}."
            )

    def report_thread(ended: threading.ExceptHookArgs) -> None:
        report(ended.exc_type, ended.exc_value or ended.exc_type(), ended.exc_traceback)

    hooks, interval_s = (sys.excepthook, threading.excepthook), sys.getswitchinterval()
    # These objects live until exit. Keep them out of garbage collections, which would drop frames.
    gc.freeze()
    sys.excepthook, threading.excepthook = report, report_thread
    sys.setswitchinterval(SWITCH_INTERVAL_S)
    try:
        yield
    finally:
        gc.unfreeze()
        sys.excepthook, threading.excepthook = hooks
        sys.setswitchinterval(interval_s)


def _where_errors_go() -> str:
    """Without a console, that is a log file."""
    name = getattr(sys.stderr, "name", None)
    return name if isinstance(name, str) and name.endswith(".log") else "the terminal"
