"""Online template clustering. A cluster of beats of one shape is a family, and one family is dominant."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from instruments.common.features import GRID_HZ, LOW_PASS_HZ
from instruments.core import Samples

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
TINY = 1e-150

_QRS_LENGTH = QRS.stop - QRS.start
_DEMEANING = np.eye(_QRS_LENGTH) - 1 / _QRS_LENGTH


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
    return segments - np.median(segments, axis=1, keepdims=True)


def norm(waves: Samples) -> Samples:
    return np.sqrt(np.einsum("...i,...i->...", waves, waves)) + TINY


def demeaned(waves: Samples) -> Samples:
    return waves - waves.mean(axis=-1, keepdims=True)


def width_index(segments: Samples) -> Samples:
    """A complex's size over the size of its slopes. It grows with width, and needs no onset or end."""
    return norm(segments[:, QRS]) / norm(np.diff(segments[:, QRS]))


def _probes(shifted: Samples) -> tuple[Samples, Samples]:
    """For each beat and shift, what gives its fit to a template in one product; and the least that will do.

    With l the log of the beat's size and L the family's, -(L - l)² is 2 l L - L² - l².
    """
    shapes = demeaned(shifted[:, :, QRS])
    sizes = norm(shapes)
    log_size, probes = np.log(sizes[:, SHIFT]), np.empty((*sizes.shape, _QRS_LENGTH + 2))
    probes[:, :, :-2] = shapes / sizes[:, :, np.newaxis]
    probes[:, :, -2], probes[:, :, -1] = 2 * SIZE_PENALTY * log_size[:, np.newaxis], -SIZE_PENALTY
    return probes, SAME_FAMILY + SIZE_PENALTY * log_size**2


@dataclass
class _Family:
    number: int
    count: int = 0
    share: float = 0.0  # a count that fades
    lateness: float = 0.0
    log_width: float = 0.0
    dominance: float = 0.0

    def add(self, lateness: float, log_width: float) -> float:
        """Take in a beat, and return the weight that it has in the family's averages."""
        self.count += 1
        self.share += 1
        weight = 1 / min(self.count, AVERAGED_BEATS)
        self.lateness += weight * (lateness - self.lateness)
        self.log_width += weight * (log_width - self.log_width)
        self.dominance = math.exp(ON_TIME_BONUS * min(self.lateness, 0.1) - WIDTH_PENALTY * self.log_width)
        return weight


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
        self._segments = np.zeros((MAX_FAMILIES, LENGTH))
        # Each family's unit QRS shape, the log of its size, and the square of that: see `_probes`.
        self._templates = np.zeros((MAX_FAMILIES, _QRS_LENGTH + 2))
        self._founded = 0

    def sort(self, segments: Samples, lateness: Samples) -> Clustered:
        """`lateness` is the log of each beat's RR interval over its neighbours': below 0 if it is early."""
        shifted = sliding_window_view(segments, LENGTH, axis=1)
        probes, least_fits = _probes(shifted)
        log_widths = np.log(width_index(shifted[:, SHIFT]))
        # Every average that a family has had. `latest` is the row of each one's present average.
        averages, latest = (
            np.vstack([self._segments, np.empty((len(segments), LENGTH))]),
            [*range(MAX_FAMILIES)],
        )
        facts = []
        for beat, (least, late, log_width) in enumerate(
            zip(least_fits.tolist(), lateness.tolist(), log_widths.tolist(), strict=True)
        ):
            slot, shift = self._place(probes[beat], least)
            family, before, average = (
                self._families[slot],
                averages[latest[slot]],
                averages[MAX_FAMILIES + beat],
            )
            average[:] = shifted[beat, shift]
            if (weight := family.add(late, log_width)) < 1:
                average -= before
                average *= weight
                average += before
            latest[slot] = MAX_FAMILIES + beat
            self._set_template(slot, average)
            dominant, total = self._fade_and_rank()
            facts.append(
                (
                    family.number,
                    self._families[dominant].number,
                    family.share / total,
                    shift,
                    latest[dominant],
                )
            )
        self._segments = averages[latest]
        numbers, dominants, shares, shifts, rows = np.array(facts).reshape(-1, 5).T
        own = shifted[np.arange(len(segments)), shifts.astype(np.intp)]
        return Clustered(
            numbers, dominants, shares, own, averages[MAX_FAMILIES:], averages[rows.astype(np.intp)]
        )

    def _place(self, probes: Samples, least_fit: float) -> tuple[int, int]:
        """The slot of the family that fits best, and at which shift. If none fits, a new one."""
        fits = probes.dot(self._templates.T)
        if fits.item(best := int(fits.argmax())) >= least_fit:
            return best % MAX_FAMILIES, best // MAX_FAMILIES
        self._founded += 1
        slot = len(self._families)
        if slot == MAX_FAMILIES:
            slot = min(range(MAX_FAMILIES), key=lambda at: self._families[at].share)
        self._families[slot : slot + 1] = [_Family(self._founded)]
        return slot, SHIFT

    def _set_template(self, slot: int, average: Samples) -> None:
        shape, template = _DEMEANING.dot(average[QRS]), self._templates[slot]
        size = math.sqrt(shape.dot(shape)) + TINY
        np.divide(shape, size, out=template[:-2])
        template[-2], template[-1] = math.log(size), math.log(size) ** 2

    def _fade_and_rank(self) -> tuple[int, float]:
        """The dominant family's slot, and the sum of all shares."""
        dominant, best, total = 0, 0.0, 0.0
        for slot, family in enumerate(self._families):
            family.share *= 1 - 1 / MEMORY_BEATS
            total += family.share
            if family.share * family.dominance > best:
                dominant, best = slot, family.share * family.dominance
        return dominant, total
