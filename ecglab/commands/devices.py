"""`ecglab devices`: what is plugged in and, with --check, how well it reads."""

from __future__ import annotations

import itertools
import platform
import sys
from argparse import Namespace
from collections.abc import Sequence

from daq.devices.device_check import DeviceCheck, check_source
from daq.ni.channels import in_words
from daq.ni.driver import INSTALLED, DeviceInfo
from daq.ni.errors import NO_DEVICE, NiError
from daq.ni.source import NiSource
from daq.serial.port import serial_ports
from ecglab import __version__, loopback
from ecglab.commands.interrupt import stop_requests
from ecglab.commands.options import chosen_source
from instruments.core import EcgLabError, UsageError
from sim.ni import elvis_driver
from sim.ni.elvis import WIRING
from sim.sources import source_kind

CHECK_S, MAX_CHECK_S = 3.0, 600.0
NO_PERSON = (
    "This test drives {output} with up to {volts:g} V. No person may be connected to the device, or to "
    "anything that is wired to it. Take off all electrodes, and wire {output} to {input}."
)


def run(args: Namespace) -> int:
    if not (args.check or args.source or args.loopback is not None):
        _list_all()
        return 0
    args.seconds = args.seconds or (CHECK_S if args.loopback is None else loopback.ECG_S)
    if not 0 < args.seconds <= MAX_CHECK_S:
        raise UsageError(
            f"--seconds cannot be {args.seconds:g}. Give more than 0 and at most {MAX_CHECK_S:g}."
        )
    if args.loopback is not None:
        return _loop_back(args)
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
    slowest = f"{device.min_rate_hz:,.0f}" if (device.min_rate_hz or 0) > 1 else "up"
    rows = {
        "source": f"ni:{device.name}/{next(iter(device.inputs))}" if device.inputs else "",
        "inputs": "; ".join(
            f"{_span(names)} ({', '.join(modes) or '?'})" for modes, names in by_modes.items()
        ),
        "ranges": in_words(device.input_ranges_v),
        "rate": f"{slowest} to {device.max_rate_hz:,.0f} Hz" if device.max_rate_hz else "",
        "outputs": f"{_span(device.outputs)} ({in_words(device.output_ranges_v)}{clock})"
        if device.outputs
        else "",
        "lines": _span(device.lines),
    }
    _show_rows({name: text for name, text in rows.items() if text}, indent=4)


def _span(names: Sequence[str]) -> str:
    runs = (list(run) for _, run in itertools.groupby(names, lambda name: name.rstrip("0123456789")))
    return ", ".join(", ".join(run) if len(run) < 3 else f"{run[0]} to {run[-1]}" for run in runs)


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


def _loop_back(args: Namespace) -> int:
    if source_kind(args.source or "") != "ni":
        raise UsageError(
            "--loopback needs the NI input that the wire goes to: "
            "ecglab devices --check ni:Dev1/ai1 --loopback ao0"
        )
    if args.seconds < loopback.MIN_ECG_S:
        raise UsageError(f"The loop-back test needs --seconds of {loopback.MIN_ECG_S:g} or more.")
    # The wire carries plain volts, whatever sensor is there at other times.
    args.set += ["device.sensor=volts", "device.gain=0"]
    source = chosen_source(args, None, args.source)
    assert isinstance(source, NiSource)
    test = loopback.LoopbackTest(source, args.loopback, args.seconds)
    warning = NO_PERSON.format(output=test.output, volts=round(test.peak_v, 1), input=test.input)
    print(warning, file=sys.stderr, flush=True)
    if sys.stdin is not None and sys.stdin.isatty():
        print("Press Enter to begin, or Ctrl-C to leave it.", file=sys.stderr, flush=True)
        if not sys.stdin.readline():
            raise KeyboardInterrupt
    with stop_requests() as stop:
        checkup, results = test.run(stop)
    passed = all(result.passed for result in results)
    print(f"Loop-back test, {test.output} to {test.input}: {'PASS' if passed else 'FAIL'}")
    system = f"{platform.system()} {platform.release()} ({platform.version()})"
    _show_rows({"ecglab": f"{__version__}, Python {platform.python_version()}", "system": system})
    _show_rows({name: text for name, text in checkup.details.items() if name not in ("sensor", "rate")})
    for result in results:
        _show_rows({result.name: f"{'PASS' if result.passed else 'FAIL'}  {result.text}"})
    for warning in checkup.warnings:
        _show_rows({"warning": warning})
    return 0 if passed else 1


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
