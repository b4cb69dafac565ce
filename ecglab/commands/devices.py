"""`ecglab devices`: what is plugged in and, with --check, how well it reads."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Sequence

from daq.devices.device_check import DeviceCheck, check_source
from daq.ni.channels import in_words
from daq.ni.driver import INSTALLED, DeviceInfo
from daq.ni.errors import NO_DEVICE, NiError
from daq.serial.source import serial_ports
from ecglab.commands.interrupt import stop_requests
from ecglab.commands.options import chosen_source
from instruments.core import EcgLabError, UsageError
from sim.ni import elvis_driver
from sim.ni.elvis import WIRING
from sim.sources import source_kind

MAX_CHECK_S = 600.0


def run(args: Namespace) -> int:
    if not (args.check or args.source):
        _list_all()
        return 0
    if not 0 < args.seconds <= MAX_CHECK_S:
        raise UsageError(
            f"--seconds cannot be {args.seconds:g}. Give more than 0 and at most {MAX_CHECK_S:g}."
        )
    specs = [args.source] if args.source else _first_input_of_each_device()
    return max(_check(args, spec, alone=len(specs) == 1) for spec in specs)


def _list_all() -> None:
    try:
        print(f"NI-DAQmx {INSTALLED.version()}")
        devices = INSTALLED.devices()
    except NiError as error:
        print(error)
    else:
        for device in devices:
            _show_device(device, ", simulated by NI MAX: a noisy sine, never an ECG" * device.simulated)
        if not devices:
            print(f"  {NO_DEVICE}")
    ports = serial_ports()
    print("\nSerial ports" if ports else "\nNo serial port was found.")
    for port, description in ports.items():
        print(f"  serial:{port}  {description}".rstrip())
    print("\nSimulated, to practise without hardware")
    _show_device(elvis_driver().devices()[0], ", simulated")
    print(f"    {WIRING}")


def _show_device(device: DeviceInfo, remark: str) -> None:
    print(f"  {device.name}  {device.product}{remark}")
    by_modes: dict[tuple[str, ...], list[str]] = {}
    for name, modes in device.inputs.items():
        by_modes.setdefault(modes, []).append(name)
    clock = "" if device.output_clock is not False else "; no sample clock, so no waveforms"
    rows = {
        "source": f"ni:{device.name}/{next(iter(device.inputs))}" if device.inputs else "",
        "inputs": "; ".join(
            f"{_span(names)} ({', '.join(modes) or '?'})" for modes, names in by_modes.items()
        ),
        "ranges": in_words(device.input_ranges_v),
        "rate": f"up to {device.max_rate_hz:,.0f} Hz" if device.max_rate_hz else "",
        "outputs": f"{_span(device.outputs)} ({in_words(device.output_ranges_v)}{clock})"
        if device.outputs
        else "",
        "lines": _span(device.lines),
    }
    _show_rows({name: text for name, text in rows.items() if text}, indent=4)


def _span(names: Sequence[str]) -> str:
    return ", ".join(names) if len(names) < 3 else f"{names[0]} to {names[-1]}"


def _show_rows(rows: dict[str, str], indent: int = 2) -> None:
    for name, text in rows.items():
        print(f"{' ' * indent}{name:<9} {text}")


def _first_input_of_each_device() -> list[str]:
    """Serial ports are left alone: opening one resets whatever is on it."""
    try:
        devices = [device for device in INSTALLED.devices() if device.inputs]
        if not devices:
            raise NiError(NO_DEVICE)
    except NiError as error:
        raise EcgLabError(
            f"{error} To check another source, name it: ecglab devices --check SOURCE"
        ) from None
    return [f"ni:{device.name}/{next(iter(device.inputs))}" for device in devices]


def _check(args: Namespace, spec: str, alone: bool) -> int:
    if source_kind(spec) == "file":
        raise UsageError(
            f"'{spec}' is no device. Write ni:Dev1/ai0 or serial:PORT; `ecglab devices` lists them."
        )
    source = chosen_source(args, None, spec)
    try:
        with stop_requests() as stop:
            checkup = check_source(source, args.seconds, stop)
    except EcgLabError as error:
        if alone:
            raise
        print(f"{spec}\n  {error}")
        return 1
    print(source.describe())
    _show_rows(checkup.details)
    _show_measured(checkup)
    return 1 if checkup.gaps else 0


def _show_measured(checkup: DeviceCheck) -> None:
    signal, unit = checkup.signal, f" {checkup.signal.unit or ''}".rstrip()
    read = f"{len(signal):,} samples a channel, {len(signal) / signal.fs:.2f} s"
    if checkup.arrival_hz is not None:
        read += f", arriving at {checkup.arrival_hz:.1f} a second by the computer's clock"
    lost = f"{checkup.gaps}, {checkup.lost_s:.3f} s in all" if checkup.gaps else "none"
    _show_rows({"read": read, "gaps": lost})
    for name, level in checkup.levels.items():
        hum = f"{level.hum[1]:.3g}{unit} peak to peak at {level.hum[0]} Hz" if level.hum else "none found"
        _show_rows({name: f"{level.low:.4g} to {level.high:.4g}{unit}, baseline {level.baseline:.4g}"})
        _show_rows({"": f"noise {level.noise:.2g}{unit} RMS; mains {hum}"})
    for warning in checkup.warnings:
        _show_rows({"warning": warning})
