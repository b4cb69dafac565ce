"""Online template clustering. A cluster of beats of one shape is a family, and one family is dominant."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from instruments.common.arrays import row_dots, row_sums
from instruments.common.features import GRID_HZ, LOW_PASS_HZ
from instruments.common.medians import row_medians
from instruments.core import Samples
from instruments.core.wires import Column

# A segment is a beat sampled at GRID_HZ, 8 ms a step, with the middle of its QRS complex at CENTRE.
CENTRE, LENGTH = 38, 78
P_WAVE = slice(CENTRE - 36, CENTRE - 7)
QRS = slice(CENTRE - 11, CENTRE + 14)
ST_T = slice(CENTRE + 14, LENGTH)
RECENTRING = 7  # how far the middle of the complex may lie from the marker
SHIFT = 3  # and how much further a beat may slide to fit a family
BEFORE_S = (CENTRE + RECENTRING + SHIFT) / GRID_HZ
AFTER_S = (LENGTH - 1 - CENTRE + RECENTRING + SHIFT) / GRID_HZ

MAX_FAMILIES = 12
SAME_FAMILY = 0.9  # correlation, less SIZE_PENALTY x the squared log of the size ratio
SIZE_PENALTY = 0.25
AVERAGED_BEATS = 12
MEMORY_BEATS = 150
# The dominant family has the best log(share) + ON_TIME_BONUS x lateness - WIDTH_PENALTY x log(width).
ON_TIME_BONUS = 3.0
WIDTH_PENALTY = 2.0
LARGEST_GAIN = 2.0  # beyond it the shares are scaled back
TINY = 1e-150

_QRS_LENGTH = QRS.stop - QRS.start


@lru_cache(maxsize=8)
def resampling_matrix(fs: float, before: int, after: int) -> Samples:
    """Turns a window of samples around a marker into a low-passed one at GRID_HZ, by one matrix product."""
    source_s = np.arange(-before, after + 1)[:, np.newaxis] / fs
    apart_s = source_s - np.arange(-round(BEFORE_S * GRID_HZ), round(AFTER_S * GRID_HZ) + 1) / GRID_HZ
    kernel = np.sinc(2 * min(LOW_PASS_HZ, fs / 2) * apart_s) * np.exp(
        -0.5 * (apart_s * LOW_PASS_HZ / 0.7) ** 2
    )
    return kernel / kernel.sum(axis=0)


def centred(windows: Samples) -> Samples:
    """Segments with SHIFT to spare at each end, so that it does not matter which wave bears the marker."""
    offsets = np.arange(-13, 14)
    at = CENTRE + RECENTRING + SHIFT + offsets
    energy = (windows[:, at + 1] - windows[:, at - 1]) ** 2 * np.cos(offsets / 10)
    middle = np.rint((energy * offsets).sum(axis=1) / (energy.sum(axis=1) + TINY)).astype(np.intp)
    first = RECENTRING + middle.clip(-RECENTRING, RECENTRING)
    segments = sliding_window_view(windows, LENGTH + 2 * SHIFT, axis=1)[np.arange(len(windows)), first]
    return segments - row_medians(segments)[:, np.newaxis]


def norm(waves: Samples) -> Samples:
    return np.sqrt(row_dots(waves, waves)) + TINY


def demeaned(waves: Samples) -> Samples:
    return waves - (row_sums(waves) / waves.shape[-1])[..., np.newaxis]


def width_index(segments: Samples) -> Samples:
    """A complex's size over the size of its slopes. It grows with width, and needs no onset or end."""
    return norm(segments[:, QRS]) / norm(np.diff(segments[:, QRS]))


def _probes(shifted: Samples) -> tuple[Samples, Samples]:
    """For each beat and shift, what gives its fit to a template in one product; and the complex's size.

    With l the log of the beat's size and L the family's, -(L - l)² is 2 l L - L² - l². The last is left out.
    """
    shapes = demeaned(shifted[:, :, QRS])
    sizes = norm(shapes)
    probes = np.empty((*sizes.shape, _QRS_LENGTH + 2))
    np.divide(shapes, sizes[:, :, np.newaxis], out=probes[:, :, :-2])
    probes[:, :, -2], probes[:, :, -1] = 2 * SIZE_PENALTY * np.log(sizes[:, [SHIFT]]), -SIZE_PENALTY
    return probes, sizes


def _running_averages(terms: Samples, kept: Samples, before: Column) -> Samples:
    """Solves y[i] = terms[i] + kept[i] * y[before[i]] in place. Each pass looks twice as far back."""
    while kept.any():
        terms += kept[:, np.newaxis] * terms[before]
        kept, before = kept * kept[before], before[before]
    return terms


@dataclass(slots=True)
class _Family:
    number: int
    # Its unit QRS shape, the log of its size, and the square of that: see `_probes`.
    template: Samples
    count: int = 0
    share: float = 0.0
    lateness: float = 0.0
    log_width: float = 0.0
    size: float = 0.0
    log_size: float = 0.0

    def add(
        self, probe: Samples, size: float, correlation: float, lateness: float, log_width: float
    ) -> float:
        """Take in a beat, and return the weight that it has in the family's averages."""
        self.count += 1
        weight = 1 / self.count if self.count < AVERAGED_BEATS else 1 / AVERAGED_BEATS
        self.lateness += weight * (lateness - self.lateness)
        self.log_width += weight * (log_width - self.log_width)
        old, new, template = (1 - weight) * self.size, weight * size, self.template
        self.size = math.sqrt(old * old + new * new + 2 * old * new * correlation) + TINY
        self.log_size = math.log(self.size)
        template *= old / self.size
        template += probe * (new / self.size)
        template[-2], template[-1] = self.log_size, self.log_size * self.log_size
        return weight

    def dominance(self) -> float:
        lateness = self.lateness if self.lateness < 0.1 else 0.1
        return self.share * math.exp(ON_TIME_BONUS * lateness - WIDTH_PENALTY * self.log_width)


class Clustered(NamedTuple):
    """For each beat: its family and the dominant one at that time, by number and as average segments."""

    family: Samples
    dominant: Samples
    share: Samples
    segment: Samples
    family_segment: Samples
    dominant_segment: Samples


class TemplateClusters:
    def __init__(self) -> None:
        self._families: list[_Family] = []
        self._dominances: list[float] = []
        self._segments = np.zeros((MAX_FAMILIES, LENGTH))
        self._templates = np.zeros((MAX_FAMILIES, _QRS_LENGTH + 2))
        self._founded = 0
        # Shares fade because each beat adds more than the one before did.
        self._gain, self._total = 1.0, 0.0

    def sort(self, segments: Samples, lateness: Samples) -> Clustered:
        """`lateness` is the log of each beat's RR interval over its neighbours': below 0 if it is early."""
        shifted = sliding_window_view(segments, LENGTH, axis=1)
        probes, sizes = _probes(shifted)
        columns = np.log(sizes[:, SHIFT]), lateness, np.log(width_index(shifted[:, SHIFT]))
        beats = zip(probes, sizes, *(column.tolist() for column in columns), strict=True)
        # The averages that families have had are rows: first those from before, then one for each beat.
        latest, facts = [*range(MAX_FAMILIES)], list[float]()
        for row, beat in enumerate(beats, MAX_FAMILIES):
            slot, shift, weight = self._place(*beat)
            before, latest[slot] = latest[slot], row
            family, dominant = self._families[slot], self._rank(slot)
            numbers = family.number, self._families[dominant].number
            facts += *numbers, family.share / self._total, weight, shift, before, latest[dominant]
        table = np.array(facts).reshape(-1, 7).T
        (shifts, befores, dominant_rows), weights = table[4:].astype(np.intp), table[3]
        own, nothing = shifted[np.arange(len(segments)), shifts], np.zeros(MAX_FAMILIES, np.intp)
        averages = _running_averages(
            np.concatenate([self._segments, weights[:, np.newaxis] * own]),
            np.concatenate([nothing, 1 - weights]),
            np.concatenate([nothing, befores]),
        )
        self._segments = averages[latest]
        return Clustered(table[0], table[1], table[2], own, averages[MAX_FAMILIES:], averages[dominant_rows])

    def _place(
        self, probes: Samples, sizes: Samples, log_size: float, lateness: float, log_width: float
    ) -> tuple[int, int, float]:
        """Add a beat to the family that fits best, or to a new one. Returns its slot, shift and weight."""
        fits = probes.dot(self._templates.T)
        fit = fits.item(best := int(fits.argmax())) - SIZE_PENALTY * log_size * log_size
        shift, slot = divmod(best, MAX_FAMILIES) if fit >= SAME_FAMILY else (SHIFT, self._found_family())
        family = self._families[slot]
        correlation = fit + SIZE_PENALTY * (family.log_size - log_size) ** 2
        return slot, shift, family.add(probes[shift], sizes.item(shift), correlation, lateness, log_width)

    def _found_family(self) -> int:
        """In a free slot, or in that of the rarest."""
        self._founded += 1
        slot = len(self._families)
        if slot == MAX_FAMILIES:
            slot = min(range(MAX_FAMILIES), key=lambda at: self._families[at].share)
            self._total -= self._families[slot].share
        self._families[slot : slot + 1] = [_Family(self._founded, self._templates[slot])]
        self._dominances[slot : slot + 1] = [0.0]
        return slot

    def _rank(self, slot: int) -> int:
        """Count a beat of this family, and return the slot of the dominant one."""
        if self._gain > LARGEST_GAIN:
            for family in self._families:
                family.share /= self._gain
            self._dominances = [family.dominance() for family in self._families]
            self._gain, self._total = 1.0, self._total / self._gain
        self._gain /= 1 - 1 / MEMORY_BEATS
        self._total += self._gain
        self._families[slot].share += self._gain
        self._dominances[slot] = self._families[slot].dominance()
        return self._dominances.index(max(self._dominances))
