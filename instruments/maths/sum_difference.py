"""Adding, subtracting, multiplying and dividing two waveforms."""

from dataclasses import replace

import numpy as np

from instruments.core import VI, Choice, EcgLabError, Port, Waveform

OPERATIONS = {"a + b": np.add, "a - b": np.subtract, "a x b": np.multiply, "a / b": np.divide}


def factor_to_match(first: Waveform, second: Waveform, first_name: str, second_name: str) -> float:
    """What brings a second voltage to the unit of the first. Refuses two signals that cannot be paired."""
    if first.fs != second.fs:
        raise EcgLabError(
            f"{first_name} is sampled at {first.fs:g} Hz and {second_name} at {second.fs:g} Hz. "
            "Wire signals of one rate."
        )
    if len(second.channels) not in (1, len(first.channels)):
        raise EcgLabError(
            f"{second_name} has more channels than {first_name}, or other ones. "
            f"Put a Channel select before {second_name}."
        )
    if first.millivolts_per_unit and second.millivolts_per_unit:
        return second.millivolts_per_unit / first.millivolts_per_unit
    return 1.0


class SumDifference(VI):
    """Gives the sum, difference, product or ratio of two signals, instant by instant.

        result = a + b, a - b, a x b or a / b

    A single channel on `b` is applied to every channel of `a`. Voltages are converted to the unit of `a`. A
    product or a ratio has no unit, and dividing by zero gives a gap.
    """

    id = "sum-difference"
    title = "Add, subtract, multiply"
    category = "Maths"
    inputs = {"a": Port(Waveform), "b": Port(Waveform)}
    outputs = {"result": Port(Waveform)}
    operation = Choice("a + b", tuple(OPERATIONS), help="What to work out.")

    def setup(self, a: Waveform, b: Waveform) -> None:
        self._factor = factor_to_match(a, b, "a", "b")

    def process(self, a: Waveform, b: Waveform) -> Waveform:
        with np.errstate(all="ignore"):
            result = OPERATIONS[self.operation](a.samples, self._factor * b.samples)
        unit = a.unit if self.operation in ("a + b", "a - b") else None
        return replace(a, samples=np.where(np.isinf(result), np.nan, result), unit=unit)
