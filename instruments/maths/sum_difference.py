"""Adding and subtracting two waveforms."""

from instruments.core import VI, Choice, EcgLabError, Port, Waveform


class SumDifference(VI):
    """Adds or subtracts two signals, instant by instant, whatever delay each has had.

        result = a + b, or a - b

    A single channel on `b` is applied to every channel of `a`. Voltages are converted to the unit of `a`.
    """

    id = "sum-difference"
    title = "Sum and difference"
    category = "Maths"
    inputs = {"a": Port(Waveform), "b": Port(Waveform)}
    outputs = {"result": Port(Waveform)}
    operation = Choice("a + b", ("a + b", "a - b"), help="What to work out.")

    def setup(self, a: Waveform, b: Waveform) -> None:
        if a.fs != b.fs:
            raise EcgLabError(f"a is sampled at {a.fs:g} Hz and b at {b.fs:g} Hz. Wire signals of one rate.")
        if len(b.channels) not in (1, len(a.channels)):
            raise EcgLabError("b has more channels than a, or other ones. Put a Channel select before b.")
        self._factor = 1.0 if self.operation == "a + b" else -1.0
        if a.millivolts_per_unit and b.millivolts_per_unit:
            self._factor *= b.millivolts_per_unit / a.millivolts_per_unit

    def process(self, a: Waveform, b: Waveform) -> Waveform:
        return a.with_samples(a.samples + self._factor * b.samples)
