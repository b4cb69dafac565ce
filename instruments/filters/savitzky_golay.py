"""Savitzky-Golay smoothing, with the order and length of Bose and Sambhu."""

import scipy

from instruments.common.kernels import convolved, reach_of
from instruments.core import Integer, Number, Samples, Waveform
from instruments.filters.base import Filter, odd_length


def smoothing_kernel(window_s: float, order: int, fs: float) -> Samples:
    """A window too short for the order grows until the fit smooths at all."""
    return scipy.signal.savgol_coeffs(max(odd_length(window_s, fs), 2 * (order // 2) + 3), order)


class SavitzkyGolayFilter(Filter):
    """Smooths by fitting a polynomial to the samples around each sample.

    A moving mean fits a constant, and so flattens the R peak. A cubic can follow the peak, and still averages
    the noise away:

        filtered(t) = p(t), where p is the least-squares polynomial over t ± window / 2
    """

    id = "savitzky-golay-filter"
    title = "Savitzky-Golay filter"
    window_ms = Number(42, 5, 200, unit="ms", help="The span of each fit: 15 samples at 360 Hz.")
    order = Integer(3, 0, 6, help="The degree of the polynomial. 0 and 1 give a moving mean.")

    def setup(self, signal: Waveform) -> None:
        self._kernel = smoothing_kernel(self.window_ms / 1000, self.order, signal.fs)
        super().setup(signal)

    def reach(self, fs: float) -> int:
        return reach_of(self._kernel)

    def apply(self, samples: Samples, fs: float) -> Samples:
        return convolved(samples, self._kernel)
