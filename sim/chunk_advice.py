"""Whether one of the user's VIs gives the same result live as on replay, and if not, what to change."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from instruments.core import VI, Indicator
from instruments.filters.base import Filter
from sim.conformance import ConformanceError, check_chunking, signal

# As a device sends them, with the odd empty and long one.
LIVE_SIZES = (25, 25, 0, 25, 1, 25, 400)
PROBE_SAMPLES = 20_001
# A response that fades to less than this before it ends is a recursive filter's.
FADED = 1e-9
STATE = (
    "Keep on `self` whatever must last from one chunk to the next, and expect chunks that are short or empty."
)


def advice_on(vi: type[VI], controls: Mapping[str, object], fs: float) -> str:
    """Empty if all is well, or if it cannot be told: a VI that fails on any input says so by itself."""
    if issubclass(vi, Indicator) or vi.side_effects:
        return ""
    feed = signal(fs)
    try:
        check_chunking(vi, feed, [len(feed.signal)], controls)
    except ConformanceError:
        return ""
    try:
        check_chunking(vi, feed, LIVE_SIZES, controls)
    except ConformanceError:
        remedy = _filter_advice(vi(**controls), fs) if issubclass(vi, Filter) else STATE
        return f"Live, in short chunks, it does not give what it gives on a whole recording. {remedy}"
    return ""


def _filter_advice(vi: Filter, fs: float) -> str:
    """Change one sample, and see how far away the output changes."""
    samples, middle = np.random.default_rng(0).standard_normal(PROBE_SAMPLES), PROBE_SAMPLES // 2
    try:
        vi.setup(signal(fs).signal)
        usual = np.array(vi.apply(samples.copy(), fs))
        if not np.array_equal(usual, vi.apply(samples.copy(), fs), equal_nan=True):
            return "apply() answers differently each time. Let it depend on its samples alone."
        changes = [
            np.abs(vi.apply(samples + size * (np.arange(len(samples)) == middle), fs) - usual)
            for size in (-1e3, 1e3)
        ]
    except Exception:
        return STATE
    change = np.fmax(*changes)
    felt = np.flatnonzero(change > 1e-13 * change.max()) - middle
    if not len(felt):
        return STATE
    reach = int(np.abs(felt).max())
    if change[felt[-1] + middle] < FADED * change.max() or (felt[0] >= 0 and reach == middle):
        return (
            "apply() has feedback, as lfilter has, and forgets it after each chunk. "
            "Start from New VI > Recursive filter."
        )
    if reach == middle:
        return "apply() uses all samples at once, as a mean does. Use a window, and let reach() give it."
    if reach > vi.reach(fs):
        return (
            f"apply() looks {reach} samples away at {fs:g} Hz, but reach() says {vi.reach(fs)}. "
            f"Write: def reach(self, fs): return {reach}"
        )
    return "apply() depends on where its chunk begins. Let it depend only on the samples within reach()."
