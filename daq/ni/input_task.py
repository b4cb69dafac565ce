"""One continuous acquisition: a single NI-DAQmx task for all the inputs of a device."""

import math
from collections.abc import Sequence

import numpy as np

from daq.devices.base import BLOCK_S
from daq.ni.driver import AUDIO_RANGE_V, TERMINAL_MODES, Driver, is_audio
from daq.ni.errors import TIMEOUT
from instruments.core import Samples

BUFFER_S = 30.0
READ_TIMEOUT_S = 1.0


class InputTask:
    """Started once made. `fs` and `range_v` are what the device took, which may not be what was asked."""

    def __init__(
        self, driver: Driver, device: str, inputs: Sequence[str], mode: str, range_v: float, fs: float
    ) -> None:
        import nidaqmx

        self._driver, self._device = driver, device
        with driver.calls(device):
            self._task = nidaqmx.Task()
        try:
            with driver.calls(device):
                self._start(inputs, mode, range_v, fs)
        except BaseException:
            self.close()
            raise

    def read(self) -> Samples:
        """The next block in volts. After a time-out it is short, or empty."""
        from nidaqmx.errors import DaqReadError

        channels, count = self.shape
        block = np.empty(self.shape)
        with self._driver.calls(self._device):
            try:
                self._reader.read_many_sample(block, count, timeout=READ_TIMEOUT_S)
            except DaqReadError as error:
                if error.error_code != TIMEOUT:
                    raise
                # What did arrive is packed at the start of the memory, one channel after the other.
                count = error.samps_per_chan_read
        return block.ravel()[: channels * count].reshape(channels, count)

    def waiting(self) -> int:
        """How many samples of each channel the driver holds that have not been read."""
        with self._driver.calls(self._device):
            return self._task.in_stream.avail_samp_per_chan

    def close(self) -> None:
        self._driver.release(self._task)

    def _start(self, inputs: Sequence[str], mode: str, range_v: float, fs: float) -> None:
        from nidaqmx.constants import AcquisitionType, TerminalConfiguration
        from nidaqmx.stream_readers import AnalogMultiChannelReader

        if any(map(is_audio, inputs)):
            range_v = min(range_v, AUDIO_RANGE_V[1])
        channels = [
            self._task.ai_channels.add_ai_voltage_chan(
                f"{self._device}/{name}",
                terminal_config=TerminalConfiguration[TERMINAL_MODES[mode]],
                min_val=-range_v,
                max_val=range_v,
            )
            for name in inputs
        ]
        self._task.timing.cfg_samp_clk_timing(
            fs, sample_mode=AcquisitionType.CONTINUOUS, samps_per_chan=math.ceil(BUFFER_S * fs)
        )
        self._task.in_stream.input_buf_size = math.ceil(BUFFER_S * self._task.timing.samp_clk_rate)
        self._task.start()
        self.started_s = self._driver.clock.now()
        self.fs: float = self._task.timing.samp_clk_rate
        self.range_v: tuple[float, float] = (channels[0].ai_min, channels[0].ai_max)
        self.shape = (len(inputs), max(1, round(BLOCK_S * self.fs)))
        self._reader = AnalogMultiChannelReader(self._task.in_stream)
