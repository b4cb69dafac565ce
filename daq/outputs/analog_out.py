"""An ECG generator: any waveform on an analog output."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from daq.ni.channels import require
from daq.ni.driver import DeviceInfo
from daq.outputs.base import Output
from instruments.core import EcgLabError, Number, Port, Samples, Text, Waveform

# The output runs this far behind, so that a late chunk does not leave it without samples.
LEAD_IN_S = 0.5
# The most that may wait to be played, in the computer's buffer and the device's own together.
BUFFER_S = 3.0
REMEMBER_S = 3.0


class AnalogOut(Output):
    """Plays a waveform on an analog output of an NI device, as an ECG generator.

    Never connect the output to a person, or to electrodes that are being worn. It plays the first channel,
    half a second late, and goes to 0 V when the run stops. A gap is played as the offset alone.

        volts = offset + gain x signal
    """

    id = "analog-out"
    title = "Analog output"
    inputs = {"signal": Port(Waveform)}
    channel = Text("", help="The output, such as Dev1/ao0 or SimELVIS/ao0.")
    gain = Number(1, -1e4, 1e4, help="Volts for each unit of the signal: at 1, 1 mV of ECG comes out as 1 V.")
    offset_v = Number(0, -10, 10, unit="V", help="Added to the output.")

    def setup(self, signal: Waveform) -> None:
        self._fs = signal.fs
        self._notes: dict[str, float] = {}
        self._take(self.channel, "Dev1/ao0")

    def process(self, signal: Waveform) -> None:
        self._notes = {note: at_s for note, at_s in self._notes.items() if signal.until_s - at_s < REMEMBER_S}
        if not len(signal) or not self._ready:
            return
        wanted_v = self.offset_v + self.gain * np.nan_to_num(signal.samples[0], posinf=0.0, neginf=0.0)
        volts = wanted_v.clip(*self._range_v)
        if (volts != wanted_v).any():
            low_v, high_v = self._range_v
            self._notes[f"The output clips at {low_v:g} to {high_v:g} V. Change the gain or the offset."] = (
                signal.until_s
            )
        with self._driving():
            if self._play(volts) < len(volts):
                self._notes[
                    "The signal comes faster than it can be played. Run the source at real speed."
                ] = signal.until_s

    def warnings(self) -> list[str]:
        return super().warnings() + list(self._notes)

    def _check(self, device: DeviceInfo, name: str) -> None:
        require(device, name, device.outputs, "analog output")
        if device.output_clock is False:
            raise EcgLabError(
                f"{device.name} ({device.product}) has no sample clock for its outputs, so it cannot play a "
                "waveform. Use a device that has one; `ecglab devices` tells."
            )
        self._range_v = device.output_range_v(name)

    def _write_zero(self, task: Any) -> None:
        from nidaqmx.stream_writers import AnalogSingleChannelWriter

        self._add_channel(task)
        AnalogSingleChannelWriter(task.out_stream, auto_start=True).write_many_sample(np.zeros(1))

    def _add_channel(self, task: Any) -> None:
        task.ao_channels.add_ao_voltage_chan(
            self._terminal, min_val=self._range_v[0], max_val=self._range_v[1]
        )

    def _play(self, volts: Samples) -> int:
        """Queue as many samples as there is room for, so that the bench never waits for the output."""
        if self._task is None:
            self._start(volts[0])
        stream = self._task.out_stream
        # `space_avail` leaves out the device's FIFO, which can hold many seconds more.
        queued = self._written - stream.total_samp_per_chan_generated
        room = min(stream.space_avail, math.ceil(BUFFER_S * self._fs) - queued)
        taken = self._writer.write_many_sample(np.ascontiguousarray(volts[:room])) if room > 0 else 0
        self._written += taken
        return taken

    def _start(self, first_v: float) -> None:
        from nidaqmx.constants import AcquisitionType, RegenerationMode
        from nidaqmx.stream_writers import AnalogSingleChannelWriter

        task, buffer_samples = self._new_task(), math.ceil(BUFFER_S * self._fs)
        self._add_channel(task)
        task.timing.cfg_samp_clk_timing(
            self._fs, sample_mode=AcquisitionType.CONTINUOUS, samps_per_chan=buffer_samples
        )
        # By default the device would play its buffer over again whenever we are late.
        task.out_stream.regen_mode = RegenerationMode.DONT_ALLOW_REGENERATION
        task.out_stream.output_buf_size = buffer_samples
        self._writer = AnalogSingleChannelWriter(task.out_stream, auto_start=False)
        self._written: int = self._writer.write_many_sample(np.full(math.ceil(LEAD_IN_S * self._fs), first_v))
        task.start()
