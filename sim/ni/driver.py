"""Puts the stand-in library under nidaqmx, beside any real driver. All private names of nidaqmx are here."""

from __future__ import annotations

import copy
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from daq.ni.driver import Driver
from sim.ni.library import Library
from sim.ni.rig import Rig

_stand_in: ContextVar[Any] = ContextVar("stand_in", default=None)
_installing = threading.Lock()


class SimulatedDriver(Driver):
    """Within its `calls`, and only in that thread, nidaqmx talks to the rig."""

    simulated = True

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig.clock)
        self.rig = rig
        self.library = Library(rig)
        self._functions: Any = None

    @contextmanager
    def _selected(self) -> Iterator[None]:
        from nidaqmx._lib import DaqFunctionImporter

        _install_switch()
        if self._functions is None:
            self._functions = DaqFunctionImporter(self.library)
        token = _stand_in.set(self._functions)
        try:
            yield
        finally:
            _stand_in.reset(token)


class _Switch:
    """nidaqmx loads one library for the whole process. This passes each call to a stand-in or to NI's own."""

    def __init__(self, real_importer: Any, convention: str) -> None:
        self._real_importer, self._convention = real_importer, convention

    def __getattr__(self, function: str) -> Any:
        return getattr(_stand_in.get() or getattr(self._real_importer, self._convention), function)


def _install_switch() -> None:
    from nidaqmx._lib import lib_importer
    from nidaqmx.errors import Error

    with _installing:
        if isinstance(lib_importer._windll, _Switch):
            return
        real = copy.copy(lib_importer)
        try:
            lib_importer._encoding = real.encoding
        except (Error, OSError):
            lib_importer._encoding = "utf-8"
        lib_importer._windll, lib_importer._cdll = _Switch(real, "windll"), _Switch(real, "cdll")
