"""The base of a filter that looks at a fixed neighbourhood of each sample."""

import math
from collections.abc import Callable

import numpy as np

from instruments.common.kernels import mirrored
from instruments.core import VI, EcgLabError, Port, Samples, Waveform
from instruments.core.streaming import SlidingFilter


def odd_length(duration_s: float, fs: float) -> int:
    """The nearest window length that has a middle sample, so that a filter shifts nothing."""
    return 2 * math.floor(duration_s * fs / 2) + 1


class MirroredFilter(SlidingFilter):
    """Streams a function along the last axis that gives `reach` fewer samples at each end.

    The ends are mirrored: repeating the end sample would take an R peak that sits there for the baseline.
    """

    def __init__(self, function: Callable[[Samples], Samples], reach: int) -> None:
        super().__init__(lambda samples, _: function(mirrored(samples, reach)), reach, reach)
        self._inner = function

    def _output(self, known: Waveform, ready: Waveform) -> Samples:
        if np.isnan(known.samples).any():
            return super()._output(known, ready)
        # Between the ends and the gaps, nothing is mirrored. Live, that would be most of the work.
        if len(known) - len(ready) == self._before + self._after:
            return self._inner(known.samples)
        whole = self._function(known.samples, known.start)
        return whole[:, ready.start - known.start : ready.end - known.start]


class Filter(VI):
    """The base of a filter.

    Write `apply` as if for a whole recording; chunks, channels and gaps are taken care of.

    Args:
        **values: A value for each control that is not to keep its default, in the control's unit.

    Examples:
        >>> class Rectify(ecglab.Filter):
        ...     id, title = "rectify-example", "Rectify"
        ...
        ...     def apply(self, samples, fs):
        ...         return np.abs(samples)
        >>> result = ecglab.analyze([1.0, -2.0], fs=500, bench=ecglab.chain(Rectify), keep_waveforms=True)
        >>> result.snapshot.output("rectify-example.filtered").samples
        array([[1., 2.]])
    """

    category = "Filters"
    inputs = {"signal": Port(Waveform)}
    outputs = {"filtered": Port(Waveform)}

    def reach(self, fs: float) -> int:
        """How many samples to either side `apply` looks."""
        return 0

    def apply(self, samples: Samples, fs: float) -> Samples:
        """Filter one channel that has no gaps, and return as many samples."""
        raise NotImplementedError

    def setup(self, signal: Waveform) -> None:
        fs = signal.fs
        reach = self.reach(fs)

        def checked(samples: Samples, _: int) -> Samples:
            # Never shorter than its own window, which np.convolve(..., "same") would then return instead.
            # It is a copy too, so that `apply` may work in place.
            given = np.append(samples, np.full(max(2 * reach + 1 - len(samples), 0), samples[-1]))
            if np.shape(filtered := self.apply(given, fs)) != given.shape:
                raise EcgLabError(
                    "apply() must return as many samples as it was given: "
                    f"{len(given)}, not {np.size(filtered)}. "
                    "If it looks at neighbouring samples, let reach() say how many."
                )
            return filtered[: len(samples)]

        self._sliding = SlidingFilter(checked, 2 * reach, reach)

    def process(self, signal: Waveform) -> Waveform:
        return self._sliding.push(signal).output
