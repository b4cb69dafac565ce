"""Giving up on a VI that never returns. Its thread is left behind, and the work is done again."""

from __future__ import annotations

import ctypes
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from functools import partial
from typing import TypeVar

from instruments.core.bench import Block
from instruments.core.errors import EcgLabError

T = TypeVar("T")

TIMEOUT_S = 10.0
# The wait is counted in these, and not read off the clock, so that a laptop's sleep blames no block.
TICKS = 40

_local = threading.local()
# For every engine alike: a report must not hang on the block that the window has given up.
_hung: set[object] = set()


class Abandoned(BaseException):
    """Ends a thread that was given up, if its VI ever returns or runs Python code."""


class _Watch:
    def __init__(self) -> None:
        # A new tuple for each call, which tells one long call from many short ones.
        self.call: tuple[Block] | None = None
        self.abandoned = False
        self.lock = threading.Lock()


class calling:
    """Goes around every call into a VI's code. A class, because `contextmanager` costs more than some VIs."""

    def __init__(self, block: Block) -> None:
        self._call = (block,)
        self._watch: _Watch = getattr(_local, "watch", None) or _Watch()

    def __enter__(self) -> None:
        self._outer, self._watch.call = self._watch.call, self._call

    def __exit__(self, *exception: object) -> None:
        with self._watch.lock:
            self._watch.call = self._outer
            if self._watch.abandoned:
                raise Abandoned


def refuse_if_hung(block: Block) -> None:
    if _hung and _identity(block) in _hung:
        raise EcgLabError(
            f"It did not return within {TIMEOUT_S:g} s, and was abandoned. "
            "Look for a loop that never ends. Saving its code or tuning it tries again."
        )


def forget_hung() -> None:
    _hung.clear()


def supervise(work: Callable[[], T]) -> T:
    """The result of `work`, or its error. Each time that a VI hangs, `work` begins anew without that VI."""
    while True:
        watch = _Watch()
        outcome: Future[T] = Future()
        name = f"{threading.current_thread().name} (VIs)"
        thread = threading.Thread(target=_attempt, args=(work, watch, outcome), name=name, daemon=True)
        thread.start()
        _wait(watch, partial(_has_ended, thread), partial(_abandon, thread, watch))
        if not watch.abandoned:
            return outcome.result()


@contextmanager
def _observed(overdue: Callable[[Block], None]) -> Iterator[None]:
    """Gives up nothing. Another thread keeps calling `overdue` while this one stays too long in a VI."""
    before, watch, ended = getattr(_local, "watch", None), _Watch(), threading.Event()
    threading.Thread(target=_wait, args=(watch, ended.wait, overdue), name="observer", daemon=True).start()
    _local.watch = watch
    try:
        yield
    finally:
        _local.watch = before
        ended.set()


def _in_background(work: Callable[[], T]) -> Future[T]:
    """For work that cannot hang: nobody watches its thread."""
    outcome: Future[T] = Future()
    threading.Thread(target=_attempt, args=(work, _Watch(), outcome), name="ahead", daemon=True).start()
    return outcome


def _attempt(work: Callable[[], T], watch: _Watch, outcome: Future[T]) -> None:
    _local.watch = watch
    try:
        outcome.set_result(work())
    except BaseException as error:
        outcome.set_exception(error)


def _wait(watch: _Watch, ends_within: Callable[[float], bool], overdue: Callable[[Block], None]) -> None:
    """The watched thread cannot leave its VI while `overdue` runs."""
    seen, ticks = None, 0
    while not (watch.abandoned or ends_within(TIMEOUT_S / TICKS)):
        with watch.lock:
            call = watch.call
            seen, ticks = call, ticks + 1 if call is seen else 0
            if call is not None and ticks >= TICKS:
                overdue(call[0])


def _has_ended(thread: threading.Thread, timeout_s: float) -> bool:
    thread.join(timeout_s)
    return not thread.is_alive()


def _abandon(thread: threading.Thread, watch: _Watch, block: Block) -> None:
    watch.abandoned = True
    _hung.add(_identity(block))
    # An endless loop would otherwise take half the interpreter's time for good.
    ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread.ident or 0), ctypes.py_object(Abandoned))


def _identity(block: Block) -> object:
    return block.id, block.vi, block.bypassed, tuple(sorted(block.values.items()))
