"""The devices that can be simulated. Their figures are plausible ones for testing, not specifications."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

# The bits of NI-DAQmx's "terminal configurations" attribute.
RSE, NRSE, DIFFERENTIAL, PSEUDO_DIFFERENTIAL = 1, 2, 4, 8
# nidaqmx.constants.DigitalDriveType
PUSH_PULL, OPEN_DRAIN = 12573, 12574


@dataclass(frozen=True)
class Product:
    name: str
    # The allowed terminal modes of ai0, ai1 and so on.
    input_modes: tuple[int, ...]
    input_ranges_v: tuple[float, ...]
    max_rate_hz: float
    # The sample clock is this divided by a whole number.
    timebase_hz: float
    output_range_v: tuple[float, float]
    output_clock: bool
    lines: int
    outputs: int = 2
    # Samples that the device itself holds, beyond the computer's buffer.
    output_fifo: int = 8191
    # The default first. Empty where the driver has no such setting.
    drive_types: tuple[int, ...] = ()
    # A delta-sigma converter divides its timebase by at most this, and is coerced up to the next rate.
    delta_sigma_divisors: int | None = None
    # Channels beside ai0, ai1 and ao0, ao1, each with the most volts that it takes.
    other_inputs: Mapping[str, float] = field(default_factory=dict)
    other_outputs: Mapping[str, float] = field(default_factory=dict)

    @property
    def min_rate_hz(self) -> float:
        return self.timebase_hz / (self.delta_sigma_divisors or 2**32)

    def coerced_hz(self, rate_hz: float) -> float:
        divisor = self.timebase_hz / rate_hz
        whole = min(int(divisor), self.delta_sigma_divisors) if self.delta_sigma_divisors else round(divisor)
        return self.timebase_hz / max(whole, 1)


ELVIS_II_PLUS = Product(
    "NI ELVIS II+",
    (RSE | NRSE | DIFFERENTIAL,) * 8 + (RSE | NRSE,) * 8,
    (0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0),
    max_rate_hz=1e6,
    timebase_hz=20e6,
    output_range_v=(-10.0, 10.0),
    output_clock=True,
    lines=24,
)
MYDAQ = Product(
    "NI myDAQ",
    (DIFFERENTIAL,) * 2,
    (2.0, 10.0),
    max_rate_hz=200e3,
    timebase_hz=100e6,
    output_range_v=(-10.0, 10.0),
    output_clock=True,
    lines=8,
    other_inputs={"audioInputLeft": 2.0, "audioInputRight": 2.0, "dmm": 60.0},
    other_outputs={"audioOutputLeft": 2.0, "audioOutputRight": 2.0},
)
USB_6009 = Product(
    "USB-6009",
    (RSE | DIFFERENTIAL,) * 4 + (RSE,) * 4,
    (1.0, 1.25, 2.0, 2.5, 4.0, 5.0, 10.0, 20.0),
    max_rate_hz=48e3,
    timebase_hz=24e6,
    output_range_v=(0.0, 5.0),
    output_clock=False,
    lines=8,
    drive_types=(OPEN_DRAIN, PUSH_PULL),
)
USB_6008 = replace(USB_6009, name="USB-6008", max_rate_hz=10e3, drive_types=(OPEN_DRAIN,))
NI_9234 = Product(
    "NI 9234",
    (PSEUDO_DIFFERENTIAL,) * 4,
    (5.0,),
    max_rate_hz=51.2e3,
    timebase_hz=51.2e3,
    output_range_v=(0.0, 0.0),
    output_clock=False,
    lines=0,
    outputs=0,
    delta_sigma_divisors=31,
)
NI_9239 = replace(
    NI_9234,
    name="NI 9239",
    input_modes=(DIFFERENTIAL,) * 4,
    input_ranges_v=(10.0,),
    max_rate_hz=50e3,
    timebase_hz=50e3,
)
