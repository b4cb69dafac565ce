"""Baseline removal with two medians: de Chazal et al. (2003), as used by Chen et al. (2016)."""

from instruments.common.medians import window_medians
from instruments.core import VI, Number, Port, Waveform
from instruments.filters.base import MirroredFilter, odd_length


def median_stage(length: int) -> MirroredFilter:
    return MirroredFilter(lambda samples: window_medians(samples, length), length // 2)


class MedianBaseline(VI):
    """Removes baseline wander without bending the ST segment.

    The short median wipes out QRS complexes and P waves, and the long one then wipes out T waves. What is
    left is the baseline:

        baseline = median(median(signal, 200 ms), 600 ms)
        filtered = signal - baseline
    """

    id = "median-baseline"
    title = "Median baseline"
    category = "Filters"
    _runs_ahead = True
    inputs = {"signal": Port(Waveform)}
    outputs = {
        "filtered": Port(Waveform, "The signal less its baseline."),
        "baseline": Port(Waveform, "The wander that was taken away."),
    }
    short_ms = Number(200, 10, 1000, unit="ms", label="Short median", help="Twice as wide as a QRS complex.")
    long_ms = Number(600, 10, 3000, unit="ms", label="Long median", help="Twice as wide as a T wave.")

    def setup(self, signal: Waveform) -> None:
        self._short, self._long = (
            median_stage(odd_length(it / 1000, signal.fs)) for it in (self.short_ms, self.long_ms)
        )
        self._waiting = signal.cut(signal.start, signal.start)

    def process(self, signal: Waveform) -> tuple[Waveform, Waveform]:
        baseline = self._long.push(self._short.push(signal).output).output
        known = Waveform.join([self._waiting, signal])
        raw, self._waiting = known.cut(known.start, baseline.end), known.cut(baseline.end, known.end)
        return baseline.with_samples(raw.samples - baseline.samples), baseline
