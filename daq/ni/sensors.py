"""Sensor presets. Gains and rails are nominal and unconfirmed, so the gain can be edited.

No baseline is assumed or taken off: the bench's own baseline block estimates it from the signal.
"""

from dataclasses import dataclass

from daq.devices.monitor import Limits
from daq.ni.driver import is_audio

# Shares of a range, or of the span between a sensor's rails.
CLIP_MARGIN = 0.01
FLAT_SHARE = 0.001
FLAT_AT_BODY_MV = 0.05


@dataclass(frozen=True)
class Sensor:
    title: str
    # Volts out for each volt at the body; None if the signal is taken as plain volts.
    gain: float | None
    rails_v: tuple[float, ...]
    output: str
    ground: str
    power: str = ""


SENSORS = {
    "volts": Sensor("Plain volts", None, (), "the signal", "the signal's ground"),
    "vernier-ekg": Sensor(
        "Vernier EKG-BTA", 1000.0, (0.0, 5.0), "pin 6 (output)", "pin 2 (ground)", "Pin 5 goes to +5 V."
    ),
    "ad8232": Sensor(
        "AD8232 board", 1100.0, (0.0, 3.3), "OUTPUT", "GND", "Its 3.3V pin needs a 3.3 V supply."
    ),
}


def wiring_hint(sensor: Sensor, mode: str, channel: str) -> str:
    pin = channel.upper()
    if is_audio(channel):
        wiring = f"Audio jack: wire {sensor.output} to {channel}, and {sensor.ground} to the plug's sleeve."
    elif mode == "rse":
        wiring = f"RSE: wire {sensor.output} to {pin}, and {sensor.ground} to AI GND."
    elif mode == "nrse":
        wiring = f"NRSE: wire {sensor.output} to {pin}, and {sensor.ground} to both AI SENSE and AI GND."
    else:
        wiring = (
            f"{mode.capitalize()}: wire {sensor.output} to {pin}+, and {sensor.ground} to both {pin}− and "
            f"the supply's ground. If {pin}− is left open, the trace drifts and hums."
        )
    return f"{wiring} {sensor.power}".rstrip()


def scale_for(gain: float | None) -> tuple[float, str]:
    """What the volts at the input are multiplied by, and the unit that results."""
    return (1000.0 / gain, "mV") if gain else (1.0, "V")


def limits_for(sensor: Sensor, gain: float | None, low_v: float, high_v: float) -> Limits:
    scale, _ = scale_for(gain)
    margin_v = CLIP_MARGIN * (high_v - low_v) / 2
    return Limits(
        flat_below=FLAT_AT_BODY_MV if gain else FLAT_SHARE * (high_v - low_v),
        low=(low_v + margin_v) * scale,
        high=(high_v - margin_v) * scale,
        rails=tuple(rail_v * scale for rail_v in sensor.rails_v),
        rail_tolerance=CLIP_MARGIN * max(sensor.rails_v, default=0.0) * scale,
    )
