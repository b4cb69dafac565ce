"""The loop-back self-test: a known ECG goes out of an analog output, over one wire, and into an input."""

from __future__ import annotations

import threading
from dataclasses import dataclass, replace

import numpy as np
import scipy

from daq.devices.device_check import DeviceCheck, check_source
from daq.ni.channels import input_names, parse_output, require
from daq.ni.driver import DeviceInfo, driver_for
from daq.ni.source import NiSource
from daq.outputs.analog_out import LEAD_IN_S, AnalogOut
from ecglab.api import analyze
from instruments.core import EcgLabError, Samples, Waveform
from instruments.matching import compare_beats
from sim.device import simulate

ECG_S, MIN_ECG_S = 15.0, 10.0
FS = 500
# As on an ECG machine, a square pulse of 1 mV comes first. Each millivolt is played as a volt.
PULSE_S = 0.6
ECG_FROM_S = 3 * PULSE_S
MAX_DELAY_S = 2.0
# The wait between two writes, which is the step of an output that has no sample clock.
STEP_S = 0.005
# A beat that the start or the end of the signal cuts into is not counted.
EDGE_S = 0.5

RATE_TOLERANCE, GAIN_TOLERANCE = 0.01, 0.03
# What the delay may be beyond the output's own: starting a task over USB takes a moment.
DELAY_LIMITS_S = (-0.05, 0.5)
MIN_CORRELATION = 0.8


@dataclass(frozen=True)
class Result:
    name: str
    passed: bool
    text: str


class _OnDemandOut(AnalogOut):
    """For an output without a sample clock, as on a USB-6008 or 6009: it is set to the newest sample."""

    def _check(self, device: DeviceInfo, name: str) -> None:
        super()._check(replace(device, output_clock=None), name)

    def _play(self, volts: Samples) -> int:
        from nidaqmx.stream_writers import AnalogSingleChannelWriter

        if self._task is None:
            self._add_channel(task := self._new_task())
            self._writer = AnalogSingleChannelWriter(task.out_stream, auto_start=False)
            task.start()
        self._writer.write_many_sample(np.array(volts[-1:]))
        return len(volts)


class LoopbackTest:
    """Making it only asks the devices what they have. Nothing is driven before `run`."""

    def __init__(self, source: NiSource, output: str, ecg_s: float) -> None:
        name, channel = parse_output(output if "/" in output else f"{source.device}/{output}", "ao0")
        device = driver_for(name).device(name)
        if not device.outputs:
            raise EcgLabError(f"{device.name} has no analog output. Name another device's, such as Dev2/ao0.")
        self.output = f"{device.name}/{require(device, channel, device.outputs, 'analog output')}"
        reader = driver_for(source.device).device(source.device)
        self.input = f"{reader.name}/{input_names(reader, source.inputs)[0]}"
        self._source, self._clocked = source, device.output_clock is not False
        self._heart = simulate(ecg_s, FS, rhythm="sinus", wander_mv=0, mains_mv=0, muscle_mv=0)
        pulse = np.repeat([0.0, 1.0, 0.0], round(PULSE_S * FS))
        self._known = np.concatenate([pulse, self._heart.signal.samples[0]])
        # An output that cannot go below 0 V is centred.
        self._offset_v = sum(device.output_range_v(channel)) / 2
        self.peak_v = self._offset_v + float(self._known.max())

    def run(self, stop: threading.Event) -> tuple[DeviceCheck, list[Result]]:
        checkup = self._play_and_read(stop)
        if stop.is_set():
            raise KeyboardInterrupt
        signal = checkup.signal
        heard = Waveform(signal.samples[0] - self._offset_v, signal.fs, unit="mV")
        delay_s, correlation = self._align(heard)
        if correlation < MIN_CORRELATION:
            remedy = f"Check the wire from {self.output} to {self.input}, and the ground."
            followed = [
                Result("gain", False, f"the input does not follow the output. {remedy}"),
                Result("delay", False, "not measured"),
                Result("beats", False, "not measured"),
            ]
        else:
            followed = [_gain(heard, delay_s), self._delay(delay_s), self._beats(heard, delay_s)]
        return checkup, [_rate(checkup), *followed[:2], _gaps(checkup), followed[2]]

    def _play_and_read(self, stop: threading.Event) -> DeviceCheck:
        source, clock = self._source, self._source.clock
        output = (AnalogOut if self._clocked else _OnDemandOut)(channel=self.output, offset_v=self._offset_v)
        signal = Waveform(np.pad(self._known, (0, round(2 * MAX_DELAY_S * FS))), FS, unit="mV")
        began_s: float | None = None
        played, troubles = 0, dict[str, None]()

        def play() -> None:
            nonlocal began_s, played
            began_s = clock.now() if began_s is None else began_s
            # A block that is overdue is left to `read`, which knows what to do about it.
            give_up_s = clock.now() + LEAD_IN_S / 2
            while True:
                due = round((clock.now() - began_s) * FS) + 1
                output.process(signal.cut(min(played, len(signal)), min(due, len(signal))))
                played = due
                troubles.update(dict.fromkeys(output.warnings()))
                if source.block_is_ready() or clock.now() > give_up_s:
                    return
                clock.sleep(STEP_S)

        try:
            output.setup(signal)
            checkup = check_source(source, len(self._known) / FS + MAX_DELAY_S, stop, play)
        finally:
            output.close()
        return replace(checkup, warnings=[*checkup.warnings, *troubles])

    def _align(self, heard: Waveform) -> tuple[float, float]:
        """The delay at which the input is most like what was played, and their correlation there."""
        times_s = np.arange(round(len(self._known) / FS * heard.fs)) / heard.fs
        known = np.interp(times_s, np.arange(len(self._known)) / FS, self._known)
        volts = np.nan_to_num(heard.samples[0])
        lag = int(scipy.signal.correlate(volts, known - known.mean(), "valid").argmax())
        finite = np.isfinite(part := heard.samples[0, lag : lag + len(known)])
        if finite.sum() < heard.fs or not np.ptp(part[finite]):
            return 0.0, 0.0
        return lag / heard.fs, float(np.corrcoef(part[finite], known[finite])[0, 1])

    def _delay(self, delay_s: float) -> Result:
        low_s, high_s = (max(LEAD_IN_S * self._clocked + limit_s, 0) for limit_s in DELAY_LIMITS_S)
        return Result(
            "delay", low_s <= delay_s <= high_s, f"{delay_s:.3f} s (limits {low_s:g} to {high_s:g} s)"
        )

    def _beats(self, heard: Waveform, delay_s: float) -> Result:
        from_s, length_s = delay_s + ECG_FROM_S, self._heart.signal.until_s
        ecg = replace(heard.between(from_s, from_s + length_s), start=0)
        assert self._heart.reference is not None
        truth = self._heart.reference.between(EDGE_S, length_s - EDGE_S)
        # Halfway to the beats outside, so that none lies on the edge.
        margin_s = float(np.diff(truth.time_s).min()) / 2
        found = analyze(ecg, bench="platform").beats
        counts = compare_beats(truth, found.between(truth.time_s[0] - margin_s, truth.time_s[-1] + margin_s))
        qrs = counts["qrs"]
        text = f"{qrs.tp} of {len(truth)} found by the platform bench, {qrs.fp} false"
        return Result("beats", not (qrs.fn or qrs.fp), text)


def _rate(checkup: DeviceCheck) -> Result:
    fs, arrival_hz = checkup.signal.fs, checkup.arrival_hz or 0.0
    text = f"{arrival_hz:.1f} Hz by the computer's clock (limits {fs:g} Hz ± {RATE_TOLERANCE:.0%})"
    return Result("rate", abs(arrival_hz / fs - 1) <= RATE_TOLERANCE, text)


def _gain(heard: Waveform, delay_s: float) -> Result:
    before, during = (
        heard.between(delay_s + (step + 0.25) * PULSE_S, delay_s + (step + 0.75) * PULSE_S).samples
        for step in (0, 1)
    )
    gain = float(np.median(during) - np.median(before))
    text = f"{gain:.3f} on a pulse of 1 V (limits 1 ± {GAIN_TOLERANCE:g})"
    return Result("gain", abs(gain - 1) <= GAIN_TOLERANCE, text)


def _gaps(checkup: DeviceCheck) -> Result:
    text = f"{checkup.gaps}, {checkup.lost_s:.3f} s in all" if checkup.gaps else "none"
    return Result("gaps", not checkup.gaps, text)
