"""NI's C library, made of ctypes callbacks. The real nidaqmx package calls it, with all its own checks."""

from __future__ import annotations

import ctypes
import itertools
import threading
from collections.abc import Callable
from ctypes import c_char_p, c_double, c_int32, c_uint32, c_uint64, c_void_p
from typing import Any

import numpy as np

from sim.ni import attributes
from sim.ni.rig import Refusal, Rig
from sim.ni.task import Task

CONTINUOUS = 10123
INVALID_TASK = -200088
NO_SUCH_ATTRIBUTE = -200197
BUFFER_TOO_SMALL = -200229
SOFTWARE_FAULT = -50150


class _Function(ctypes._CFuncPtr):  # type: ignore[name-defined]
    """A function known only by its address. Its `argtypes` is None, so nidaqmx installs its own."""

    _flags_ = ctypes._FUNCFLAG_CDECL  # type: ignore[attr-defined]
    _restype_ = c_int32


class Library:
    """Has the DAQmx functions as attributes, as the loaded DLL has."""

    def __init__(self, rig: Rig) -> None:
        self.tasks: dict[int, Task] = {}
        self._rig = rig
        self._handles = itertools.count(1)
        self._last_error = threading.local()
        # ctypes frees a callback once nothing refers to it.
        self._callbacks: list[object] = []
        self._export_tasks()
        self._export_attributes()

    def _export_tasks(self) -> None:
        handle, text, pointer, flag = c_void_p, c_char_p, c_void_p, c_uint32
        volts = (c_double, c_double, c_int32, text)
        write = (handle, c_int32, flag, c_double, c_int32, pointer, pointer, pointer)
        read = (handle, c_int32, c_double, c_int32, pointer, c_uint32, pointer, pointer)
        self._export("CreateTask", self._create_task, text, pointer)
        self._export("StartTask", lambda task: self._task(task).start(), handle)
        self._export("StopTask", lambda task: self._task(task).stop(), handle)
        self._export("ClearTask", self._clear_task, handle)
        self._export("CreateAIVoltageChan", self._add_input, handle, text, text, c_int32, *volts)
        self._export("CreateAOVoltageChan", self._add_output, handle, text, text, *volts)
        self._export("CreateDOChan", self._add_line, handle, text, text, c_int32)
        self._export("CfgSampClkTiming", self._set_clock, handle, text, c_double, c_int32, c_int32, c_uint64)
        self._export("ReadAnalogF64", self._read, *read)
        self._export("WriteAnalogF64", self._writer(c_double), *write)
        self._export("WriteDigitalLines", self._writer(ctypes.c_uint8), *write)
        self._export("GetExtendedErrorInfo", self._error_text, pointer, c_uint32)

    def _export_attributes(self) -> None:
        def getter(name: str, table: attributes.Table, find: Callable[..., object], *keys: Any) -> None:
            def get(*arguments: Any) -> int:
                *key, attribute, address, size = arguments
                if attribute not in table:
                    raise Refusal(NO_SUCH_ATTRIBUTE, f"Attribute {attribute:#x} is not simulated.")
                return _put(table[attribute](find(*key)), address, size)

            self._export(f"Get{name}Attribute", get, *keys, c_int32, c_void_p, c_uint32)

        getter("SystemInfo", attributes.SYSTEM, lambda: self._rig)
        getter("Device", attributes.DEVICE, lambda name: self._rig.device(name.decode()), c_char_p)
        getter("PhysicalChan", attributes.PHYSICAL_CHANNEL, self._modes_of, c_char_p)
        getter("Chan", attributes.CHANNEL, lambda task, channel: self._task(task), c_void_p, c_char_p)
        for name in ("Task", "Timing", "Read", "Write", "Buffer"):
            getter(name, attributes.TASK, self._task, c_void_p)
        for name in ("Write", "Buffer"):
            self._export(f"Set{name}Attribute", self._set_attribute, c_void_p, c_int32, c_uint32)
        self._export("SetChanAttribute", self._set_channel_attribute, c_void_p, c_char_p, c_int32, c_int32)
        self._export("ResetChanAttribute", self._set_channel_attribute, c_void_p, c_char_p, c_int32)

    def _export(self, name: str, function: Callable[..., int | None], *argtypes: Any) -> None:
        def guarded(*arguments: Any) -> int:
            # An exception cannot pass through C: ctypes would print it and return a random status.
            try:
                return function(*arguments) or 0
            except Exception as error:
                self._last_error.text = str(error)
                return error.code if isinstance(error, Refusal) else SOFTWARE_FAULT

        callback = ctypes.CFUNCTYPE(c_int32, *argtypes)(guarded)
        self._callbacks.append(callback)
        setattr(self, f"DAQmx{name}", _Function(ctypes.cast(callback, c_void_p).value))

    def _task(self, handle: int) -> Task:
        if handle not in self.tasks:
            raise Refusal(INVALID_TASK, "The task does not exist.")
        return self.tasks[handle]

    def _create_task(self, name: bytes, address: int) -> None:
        handle = next(self._handles)
        self.tasks[handle] = Task(self._rig, name.decode() or f"_unnamedTask<{handle}>")
        c_void_p.from_address(address).value = handle

    def _clear_task(self, handle: int) -> None:
        self._task(handle).release()
        del self.tasks[handle]

    def _add_input(
        self, task: int, name: bytes, _: bytes, mode: int, low: float, high: float, *__: Any
    ) -> None:
        self._task(task).add("inputs", name.decode(), (low, high), mode)

    def _add_output(self, task: int, name: bytes, _: bytes, low: float, high: float, *__: Any) -> None:
        self._task(task).add("outputs", name.decode(), (low, high))

    def _add_line(self, task: int, name: bytes, *_: Any) -> None:
        self._task(task).add("lines", name.decode())

    def _set_clock(
        self, task: int, source: bytes, rate_hz: float, edge: int, mode: int, samples: int
    ) -> None:
        self._task(task).set_clock(rate_hz, mode == CONTINUOUS, samples)

    def _modes_of(self, physical_name: bytes) -> int:
        device, name = self._rig.channel(physical_name.decode(), "inputs")
        return device.inputs[name]

    def _set_attribute(self, task: int, attribute: int, value: int) -> None:
        if attribute in (attributes.INPUT_BUFFER_SIZE, attributes.OUTPUT_BUFFER_SIZE):
            self._task(task).buffer_samples = value
        elif attribute != attributes.REGENERATION_MODE:
            raise Refusal(NO_SUCH_ATTRIBUTE, f"Attribute {attribute:#x} is not simulated.")

    def _set_channel_attribute(self, task: int, _: bytes, attribute: int, value: int | None = None) -> None:
        if attribute != attributes.DRIVE_TYPE:
            raise Refusal(NO_SUCH_ATTRIBUTE, f"Attribute {attribute:#x} is not simulated.")
        self._task(task).set_drive_type(value)

    def _read(
        self, handle: int, count: int, timeout_s: float, fill: int, address: int, size: int, done: int, _: int
    ) -> None:
        task = self._task(handle)
        if count * len(task.channels) > size:
            raise Refusal(BUFFER_TOO_SMALL, "The array is too small for the samples asked for.")
        volts, late = task.read(count, timeout_s)
        # A short read is packed tight, with no room left for the samples that did not come.
        ctypes.memmove(address, volts.tobytes(), volts.nbytes)
        c_int32.from_address(done).value = volts.shape[1]
        if late:
            raise late

    def _writer(self, kind: Any) -> Callable[..., None]:
        def write(task: int, count: int, start: int, timeout_s: float, layout: int, *addresses: int) -> None:
            levels, done, _ = addresses
            self._task(task).write(np.array((kind * count).from_address(levels), dtype=np.float64))
            c_int32.from_address(done).value = count

        return write

    def _error_text(self, address: int, size: int) -> int:
        return _put(getattr(self._last_error, "text", "")[: size - 1], address, size)


def _put(value: Any, address: int, size: int) -> int:
    """Hand over an attribute. For text or an array, size 0 asks for the size; for a number it is junk."""
    if isinstance(value, str):
        value = ctypes.create_string_buffer(value.encode("ascii", "replace"))
    elif isinstance(value, list):
        value = (c_double * len(value))(*value)
    if isinstance(value, ctypes.Array):
        if size == 0:
            return len(value)
        if size < len(value):
            raise Refusal(BUFFER_TOO_SMALL, "The buffer is too small.")
    ctypes.memmove(address, ctypes.byref(value), ctypes.sizeof(value))
    return 0
