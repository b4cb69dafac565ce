"""Comparing each beat's shape with the dominant beat: that of the recent beats that came on time."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from instruments.common.arrays import row_dots, row_sums
from instruments.common.medians import Recent, row_medians
from instruments.common.quality.features import PEAK, BeatFeatures
from instruments.core import Samples
from instruments.core.wires import Column

# In steps of a segment, 10 ms each. The marker may sit on another wave, so a complex may slide a little.
HALF_QRS, SHIFT = 9, 3
COMPARED_BEATS = 16


class Morphology(NamedTuple):
    """One entry a beat; NaN while there is no dominant beat."""

    correlation: Samples
    width_ratio: Samples
    size_ratio: Samples


class DominantBeat:
    def __init__(self) -> None:
        self._earlier = np.full((COMPARED_BEATS, 2 * HALF_QRS + 1), np.nan)
        self._widths, self._sizes = Recent(COMPARED_BEATS), Recent(COMPARED_BEATS)

    def compare(self, seen: BeatFeatures, on_time: Column) -> Morphology:
        around = seen.segment[:, PEAK - HALF_QRS - SHIFT : PEAK + HALF_QRS + SHIFT + 1]
        shifted = sliding_window_view(around, 2 * HALF_QRS + 1, axis=1)
        shifted = shifted - (row_sums(shifted) / shifted.shape[2])[:, :, np.newaxis]
        with np.errstate(invalid="ignore", divide="ignore"):
            sizes = np.sqrt(row_dots(shifted, shifted))
            size, shapes = sizes[:, SHIFT], shifted / sizes[:, :, np.newaxis]
            usable = np.where(on_time & (size > 0), 1.0, np.nan)
            known = np.vstack([self._earlier, usable[:, np.newaxis] * shapes[:, SHIFT]])
            self._earlier = known[-COMPARED_BEATS:]
            earlier = sliding_window_view(known[:-1], COMPARED_BEATS, axis=0)
            by_shift = shapes @ earlier
            # An inverted beat fits badly at any shift, and its correlation is that without one.
            correlation = row_medians(
                np.where(by_shift[:, SHIFT] < -0.5, by_shift[:, SHIFT], by_shift.max(axis=1))
            )
            return Morphology(
                correlation.round(9),
                seen.width_s / row_medians(self._widths.push(usable * seen.width_s)),
                size / row_medians(self._sizes.push(usable * size)),
            )
