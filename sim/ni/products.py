"""The devices that can be simulated. Their figures are plausible ones for testing, not specifications."""

from dataclasses import dataclass

# The bits of NI-DAQmx's "terminal configurations" attribute.
RSE, NRSE, DIFFERENTIAL = 1, 2, 4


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
)
