"""The recent samples of a stretch, for a search that has to look back."""

import numpy as np

from instruments.core import Samples


class SampleBuffer:
    """Indices count from the start of the stretch, however much has been forgotten."""

    def __init__(self) -> None:
        self._samples: Samples = np.empty(0)
        self._start = 0

    @property
    def end(self) -> int:
        return self._start + len(self._samples)

    def append(self, samples: Samples) -> None:
        self._samples = np.concatenate([self._samples, samples])

    def forget_before(self, index: int) -> None:
        count = min(max(index - self._start, 0), len(self._samples))
        # A copy, so that the forgotten samples leave the memory.
        self._samples, self._start = self._samples[count:].copy(), self._start + count

    def between(self, first: int, stop: int) -> Samples:
        """The samples in [first, stop), as far as the stretch has them."""
        return self._samples[max(first - self._start, 0) : max(stop - self._start, 0)]
