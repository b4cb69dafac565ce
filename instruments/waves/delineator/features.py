"""Turns the signal around each beat into features that depend on no rate, gain, offset or polarity."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from instruments.common.arrays import row_dots, row_sums
from instruments.common.resampling import Resampling
from instruments.common.smoothing import MAINS_HZ
from instruments.core import Samples
from instruments.core.wires import Column
from instruments.waves.delineator.dilated_cnn import Traces

# Every beat is looked at on this grid of times from its R peak, whatever the sample rate.
STEP_S = 0.008
GRID_S: Samples = np.arange(-68.0, 99.0) * STEP_S
BANDWIDTH_HZ = 42.0
KERNEL_LOBES = 3
STRONG_HUM = 0.015  # its RMS over the height of the trace
BEFORE_S, AFTER_S = 0.58, 0.82  # the grid, and the kernel's reach beyond it

# The part of the grid in which each wave is sought. The slow T wave needs only every other instant.
SPANS = {"qrs": slice(42, 98), "p": slice(4, 68), "t": slice(71, 167, 2)}
QRS_CORE = slice(58, 79)

# The neighbours' QRS complexes lie within these times of their R peaks, and are blanked.
NEIGHBOUR_TAIL_S, NEIGHBOUR_HEAD_S = 0.12, 0.07
LONGEST_RR_S = 1.5
USUAL_RR_S = 0.8
TYPICAL_BEATS = 6
ALIKE_CORRELATION = 0.8
# P and T are scaled to their own size, but ripples smaller than this share of the QRS slope stay small.
SMALLEST_SCALE = 0.004
P_SCALED_FROM_S = -0.28


class Shapes(NamedTuple):
    """One row a beat. `slope` and `typical` are on the grid, with the steepest QRS slope as 1."""

    slope: Traces
    typical: Traces
    alike: Traces  # the share of the last beats that went into `typical`
    rr_s: Samples
    next_rr_s: Samples


def resampler(fs: float, before: int, after: int, grid_s: Samples = GRID_S) -> Resampling:
    """Takes a window of samples to the grid through a Lanczos low-pass."""
    return _resampler(fs, before, after, tuple(grid_s.tolist()))


@lru_cache(maxsize=12)
def _resampler(fs: float, before: int, after: int, grid_s: tuple[float, ...]) -> Resampling:
    lobes = (
        2 * min(BANDWIDTH_HZ, fs / 2) * (np.arange(-before, after + 1) / fs - np.array(grid_s)[:, np.newaxis])
    )
    kernel, near = np.zeros_like(lobes), np.abs(lobes) < KERNEL_LOBES
    kernel[near] = np.sinc(lobes[near]) * np.sinc(lobes[near] / KERNEL_LOBES)
    return Resampling(kernel / kernel.sum(axis=1, keepdims=True))


def hold_across_gaps(windows: Samples, peak: int) -> tuple[Samples, Samples, Samples]:
    """Windows made flat beyond the nearest gap on each side, and the first and last index that is real."""
    count, length = windows.shape
    first, last = np.zeros(count), np.full(count, length - 1.0)
    held = windows - windows[:, peak, np.newaxis]
    for row in np.flatnonzero(np.isnan(row_sums(held))):
        missing = np.flatnonzero(np.isnan(held[row]))
        first[row] = missing[missing <= peak].max(initial=-1) + 1
        last[row] = missing[missing >= peak].min(initial=length) - 1
        real = held[row, int(first[row]) : int(last[row]) + 1]
        held[row] = np.pad(real, (int(first[row]), length - 1 - int(last[row])), "edge") if len(real) else 0.0
    return held, first, last


def mains_basis(time_s: Samples, fs: float) -> Samples:
    """Orthonormal columns that span hum of either mains frequency, with room for it to drift a little."""
    waves = [
        wave(2 * np.pi * hz * time_s) * time_s**power
        for hz in MAINS_HZ
        if 2.05 * hz < fs
        for wave in (np.sin, np.cos)
        for power in range(3)
    ]
    return np.linalg.qr(np.column_stack(waves))[0] if waves else np.empty((len(time_s), 0))


def strong_hum(windows: Samples, basis: Samples) -> Samples:
    """How much of each column of the basis each window holds; none where the hum is weak."""
    amounts = windows @ basis
    strong = np.sqrt(row_dots(amounts, amounts) / len(basis)) > STRONG_HUM * np.ptp(windows, axis=1)
    return amounts * strong[:, np.newaxis]


def unit_slopes(heights: Samples) -> Traces:
    """Slopes of beats on the grid, turned so that the QRS complex points up."""
    core = heights[:, QRS_CORE]
    upright = core.max(axis=1) + core.min(axis=1) >= core[:, 0] + core[:, -1]
    slope = np.zeros(heights.shape)
    np.subtract(heights[:, 1:], heights[:, :-1], out=slope[:, 1:])
    steepest = np.abs(slope[:, QRS_CORE]).max(axis=1)
    gain = np.where(upright, 1.0, -1.0) / np.where(steepest > 0, steepest, np.inf)
    return (slope * gain[:, np.newaxis]).astype(np.float32)


def typical_slopes(slopes: Traces) -> tuple[Column, Column]:
    """For each row after the first TYPICAL_BEATS, the mean of the rows before it whose QRS is like its own.

    What is tied to the beat, as a P wave is, survives the mean. Noise and fibrillation waves fade.
    """
    core = slopes[..., QRS_CORE].copy()
    core /= np.sqrt(row_dots(core, core)[..., np.newaxis] + np.float32(1e-9))
    alike = np.einsum("...i,...ik->...k", core[TYPICAL_BEATS:], _before_each(core)) > ALIKE_CORRELATION
    count = alike.sum(axis=-1, keepdims=True, dtype=np.float32)
    typical = _before_each(slopes) @ (alike / np.maximum(count, 1))[..., np.newaxis]
    return typical[..., 0], count / TYPICAL_BEATS


def _before_each(rows: Traces) -> Traces:
    return sliding_window_view(rows[:-1], TYPICAL_BEATS, axis=0)


def qrs_features(shapes: Shapes) -> Traces:
    time_s = GRID_S[SPANS["qrs"]]
    slope, typical = shapes.slope[:, SPANS["qrs"]], shapes.typical[:, SPANS["qrs"]]
    gain = np.float32(15)  # the small slopes at the complex's edges matter most
    return _stack(slope * gain, typical * gain, slope.cumsum(axis=1), shapes.alike, time_s / 0.1)


def p_features(shapes: Shapes, qrs_on_s: Samples) -> Traces:
    time_s = GRID_S[SPANS["p"]]
    since_previous_s = time_s + shapes.rr_s[:, np.newaxis]
    to_qrs_s = qrs_on_s[:, np.newaxis] - time_s
    free = (since_previous_s > NEIGHBOUR_TAIL_S) & (to_qrs_s > 0)
    slopes = shapes.slope[:, SPANS["p"]], shapes.typical[:, SPANS["p"]]
    # The T wave of the beat before ends at about 0.4 of this (Bazett's formula).
    past_t = np.minimum(since_previous_s / np.sqrt(shapes.rr_s[:, np.newaxis]), 0.7)
    scaled = _at_own_scale(*slopes, free, free & (time_s > P_SCALED_FROM_S))
    return _stack(*scaled, shapes.alike, to_qrs_s / 0.15 - 1, (past_t - 0.5) * 5)


def t_features(shapes: Shapes, qrs_off_s: Samples) -> Traces:
    span = SPANS["t"]
    time_s = GRID_S[span]
    to_next_s = shapes.next_rr_s[:, np.newaxis] - time_s
    free = (time_s > qrs_off_s[:, np.newaxis] + STEP_S) & (to_next_s > NEIGHBOUR_HEAD_S)
    # Each instant also takes in the one that was left out before it.
    slopes = [each[:, span] + each[:, span.start - 1 : -1 : 2] for each in (shapes.slope, shapes.typical)]
    expected = time_s / np.sqrt(shapes.rr_s[:, np.newaxis])
    scaled = _at_own_scale(slopes[0], slopes[1], free, free & (expected < 0.5))
    return _stack(*scaled, shapes.alike, (expected - 0.35) * 5, np.clip(to_next_s, 0, 0.3) * 5 - 1)


def _at_own_scale(slope: Traces, typical: Traces, free: Column, measured: Column) -> list[Traces]:
    """Slope, typical slope and height, blanked where not `free`, and how small the wave was."""
    weights = measured.astype(np.float32)
    weights /= np.maximum(row_sums(weights), 1)[:, np.newaxis]
    slope, typical = (each - row_dots(each, weights)[:, np.newaxis] for each in (slope, typical))
    scale = row_dots(np.abs(slope), weights)[:, np.newaxis] + np.float32(SMALLEST_SCALE)
    gain = free / scale
    slope *= gain
    typical *= gain
    return [slope, typical, slope.cumsum(axis=1) / 5, np.log(scale) + 3]


def _stack(slope: Traces, typical: Traces, height: Traces, *others: Traces | Samples) -> Traces:
    """Beats x features x instants. x / sqrt(1 + |x|) keeps small values and tames large ones."""
    features = np.empty((3 + len(others), *slope.shape), np.float32)
    for target, feature in zip(features, [slope, typical, height, *others], strict=True):
        target[:] = feature
    features[:3] /= np.sqrt(1 + np.abs(features[:3]))
    return features.swapaxes(0, 1)
