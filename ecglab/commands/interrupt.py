"""Ctrl-C as a request to finish, for commands that hold a device or a file."""

import ctypes
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

_INTERRUPTED = 128 + signal.SIGINT
# Ctrl-C, a plain kill, a terminal that closes, and Ctrl-Break on Windows.
_SIGNAL_NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
# One request may arrive twice, sent to the process and to its group.
_PATIENCE_S = 1.0
# Windows' console events for closing, logging off and shutting down. It ends the process within seconds.
_CLOSING_EVENTS = (2, 5, 6)
_CLOSING_S = 20.0


@cache
def outlast_console() -> object:
    """Make a Windows console that closes wait for clean-up. The cache keeps the handler alive.

    The process dies as soon as the handler returns, and Python's own returns at once.
    """
    if sys.platform != "win32":
        return None

    @ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)
    def handler(event: int) -> bool:
        if event not in _CLOSING_EVENTS:
            return False
        is_awaited = callable(signal.getsignal(signal.SIGBREAK))
        signal.raise_signal(signal.SIGBREAK if is_awaited else signal.SIGINT)
        time.sleep(_CLOSING_S)
        return True

    ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True)
    return handler


@contextmanager
def loading() -> Iterator[None]:
    """Ctrl-C ends the program at once. A library that is being imported would turn it into its own error."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGINT, lambda *_: os._exit(_INTERRUPTED))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


class StopRequest(threading.Event):
    # False if the system sent it, so that there may be nobody to answer a question.
    from_keyboard = True


@contextmanager
def stop_requests() -> Iterator[StopRequest]:
    """The event is set at the first such signal. One that comes a while later ends the wait."""
    stop = StopRequest()
    times_s: list[float] = []
    numbers = [getattr(signal, name) for name in _SIGNAL_NAMES if hasattr(signal, name)]
    if threading.current_thread() is not threading.main_thread():
        numbers = []
    # nohup ignores SIGHUP on purpose.
    before = {
        number: handler
        for number in numbers
        if (handler := signal.getsignal(number)) is not signal.SIG_IGN or number == signal.SIGINT
    }

    def request(number: int, frame: object) -> None:
        times_s.append(time.monotonic())
        if times_s[-1] - times_s[0] > _PATIENCE_S:
            raise KeyboardInterrupt
        stop.from_keyboard &= number == signal.SIGINT
        stop.set()

    for number in before:
        signal.signal(number, request)
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
