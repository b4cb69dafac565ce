"""Ctrl-C as a request to finish, for commands that hold a device or a file."""

import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_INTERRUPTED = 128 + signal.SIGINT
# Ctrl-C, a plain kill, a terminal that closes, and Ctrl-Break on Windows.
_SIGNAL_NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
# One request may arrive twice, sent to the process and to its group.
_PATIENCE_S = 1.0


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
