"""The attributes that the stand-in driver answers, by their numbers in NI's C interface."""

from collections.abc import Callable, Iterable
from ctypes import c_double, c_int32, c_uint32, c_uint64
from typing import Any

from sim.ni.rig import Device, Rig
from sim.ni.task import Task

Table = dict[int, Callable[[Any], object]]

INPUT_BUFFER_SIZE, OUTPUT_BUFFER_SIZE = 0x186C, 0x186D
REGENERATION_MODE = 0x1453
DRIVE_TYPE = 0x1137


def _listed(device: Device, channels: Iterable[str]) -> str:
    return ", ".join(f"{device.name}/{channel}" for channel in channels)


def _device_names(rig: Rig) -> str:
    return ", ".join(device.name for device in rig.devices if device.plugged)


def _channel_names(task: Task) -> str:
    return _listed(task.device, task.channels) if task.channels else ""


SYSTEM: Table = {
    0x193B: _device_names,
    0x1272: lambda rig: c_uint32(24),  # major version
    0x1923: lambda rig: c_uint32(5),  # minor version
    0x2F22: lambda rig: c_uint32(0),  # update
}
DEVICE: Table = {
    0x0631: lambda device: device.product.name,
    0x22CA: lambda device: c_uint32(device.simulated_in_max),
    0x231E: lambda device: _listed(device, device.inputs),
    0x231F: lambda device: _listed(device, device.outputs),
    0x2322: lambda device: _listed(device, device.lines),
    0x298C: lambda device: c_double(device.product.max_rate_hz),  # one input
    0x298D: lambda device: c_double(device.product.max_rate_hz),  # all inputs together
    0x298E: lambda device: c_double(device.product.min_rate_hz),
    0x298F: lambda device: c_uint32(False),  # simultaneous sampling
    0x2990: lambda device: [end for high in device.product.input_ranges_v for end in (-high, high)],
    0x2996: lambda device: c_uint32(device.product.output_clock),
    0x299B: lambda device: list(device.product.output_range_v),
}
PHYSICAL_CHANNEL: Table = {0x2342: c_int32}  # terminal configurations
CHANNEL: Table = {
    0x17DD: lambda task: c_double(task.range_v[1]),
    0x17DE: lambda task: c_double(task.range_v[0]),
    DRIVE_TYPE: lambda task: c_int32(task.drive_type()),
}
# The task's own attributes, and those of its timing, reading and writing.
TASK: Table = {
    0x1276: lambda task: task.name,
    0x1273: _channel_names,
    0x1823: _channel_names,  # channels to read
    0x2181: lambda task: c_uint32(len(task.channels)),
    0x217B: lambda task: c_uint32(len(task.channels)),  # to read
    0x217E: lambda task: c_uint32(len(task.channels)),  # to write
    0x1344: lambda task: c_double(task.fs),
    0x1223: lambda task: c_uint32(max(task.waiting(), 0)),
    0x1460: lambda task: c_uint32(task.room()),
    0x192B: lambda task: c_uint64(task.generated()),
    INPUT_BUFFER_SIZE: lambda task: c_uint32(task.buffer_samples),
    OUTPUT_BUFFER_SIZE: lambda task: c_uint32(task.buffer_samples),
}
