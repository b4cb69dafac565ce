"""Our Lomb-Scargle periodogram beside SciPy's: `python -m benchmarks.lomb_scargle`.

It times what `hrv-full` does every five seconds at the end of a live hour. The trace waits meanwhile.
"""

from timeit import repeat
from unittest.mock import patch

import numpy as np
from scipy.signal import lombscargle

from instruments.core import Samples
from instruments.hrv import spectrum


def with_scipy(time_s: Samples, values: Samples) -> Samples:
    return lombscargle(time_s, values, 2 * np.pi * spectrum.LOMB_HZ)


def main() -> None:
    nn_ms = np.random.default_rng(0).normal(800, 40, 4500)
    time_s = nn_ms.cumsum() / 1000
    for name, periodogram in (("ecglab", spectrum.lomb_scargle), ("SciPy", with_scipy)):
        with patch.object(spectrum, "lomb_scargle", periodogram):
            times_s = repeat(lambda: spectrum.lomb_spectrum(time_s, nn_ms), number=1, repeat=21)
        print(f"{name}: {1000 * np.median(times_s):.0f} ms for an hour of NN intervals")


if __name__ == "__main__":
    main()
