"""Lists of RR intervals, from a chest strap or another program. They hold no ECG, and go straight to HRV."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from daq.files import limits
from daq.files.contents import Contents
from daq.files.qrs_score import CLEAR_QRS, USUAL_RATES_HZ, qrs_score
from daq.files.tables.intervals import LONGEST_S, SHORTEST_S, UNITS, unit_by_size
from daq.files.units import seconds_per
from daq.recording import Recording
from instruments.core import EcgLabError, Samples
from instruments.hrv import rr_list

# Outside these lie the resting levels of common amplifiers: 337, 512 and 2048 counts, or 1.65 V.
_USUAL_MEDIAN_S = (0.55, 1.5)
_FASTEST_MEDIAN_S = 0.28
_FEWEST, _MOST = 8, 300_000
_STRETCH = 300
# With fewer numbers than this, a file is too short to be a useful ECG.
_SHORT_FOR_ECG = 1500


def unit_of(contents: Contents, fs: float | None = None, unit: str | None = None) -> str | None:
    """The unit of the intervals, or None if the contents are samples. A person's answers decide first."""
    channel = contents.channels[0]
    is_list = len(contents.channels) == 1 and channel.fs is None
    if unit and (seconds := seconds_per(unit)) in (1.0, 1e-3):
        if not is_list:
            raise EcgLabError(
                f"{contents.name}: {unit} is a unit for a list of RR intervals, but it holds "
                f"{'samples at a rate' if channel.fs else 'several columns'}. Give V, mV or uV with --unit."
            )
        return "s" if seconds == 1 else "ms"
    if not is_list or (channel.name, channel.unit in UNITS) == (rr_list.CHANNEL, True):
        return channel.unit if is_list else None
    if fs is not None or unit or channel.unit or not _FEWEST <= channel.length <= _MOST:
        return None
    values = contents.read([0], 0, channel.length)[0]
    with np.errstate(all="ignore"):
        return _unit_if_like_intervals(values[np.isfinite(values)])


def could_be(contents: Contents) -> bool:
    """Whether it is one column without a rate, whose numbers have the size of intervals."""
    channel = contents.channels[0]
    if len(contents.channels) > 1 or channel.fs is not None:
        return False
    head = contents.read([0], 0, min(channel.length, _SHORT_FOR_ECG))[0]
    unit = unit_by_size(head := head[np.isfinite(head)])
    return unit is not None and float(np.median(head)) > _FASTEST_MEDIAN_S * (1000 if unit == "ms" else 1)


def as_recording(contents: Contents, unit: str) -> Recording:
    """A spike at each beat, as high as the interval that it ends. See instruments/hrv/rr_list.py."""
    rr_ms = contents.read([0], 0, contents.channels[0].length)[0] * (1000 if unit == "s" else 1)
    is_kept = (rr_ms >= 1000 * SHORTEST_S) & (rr_ms <= 1000 * LONGEST_S)
    if is_kept.mean() < 0.5:
        raise EcgLabError(
            f"{contents.name}: In {unit}, most of its numbers are no RR intervals, which lie from "
            f"{SHORTEST_S:g} to {LONGEST_S:g} s. Check --unit."
        )
    lengths_ms = np.where(np.isfinite(rr_ms) & (rr_ms > 2), rr_ms, np.median(rr_ms[is_kept]))
    if lengths_ms.sum() > limits.MAX_DAYS * 24 * 3_600_000:
        raise EcgLabError(f"{contents.name} lasts over the limit of {limits.MAX_DAYS} days. Split it.")
    beats = np.round(np.cumsum([0, *lengths_ms]) * rr_list.FS / 1000).astype(np.int64)
    heights = np.append(np.nan, np.where(is_kept, rr_ms, np.nan))
    # The first beat, and one after a gap, ends no interval. Its spike only marks the place.
    heights[np.isnan(heights)] = np.median(rr_ms[is_kept])
    gaps = np.array([beats[:-1] + 1, beats[1:]]).T[~is_kept]

    def read(first: int, stop: int) -> Samples:
        samples = np.zeros(max(stop - first, 0))
        within = slice(*beats.searchsorted([first, stop]))
        samples[beats[within] - first] = heights[within]
        for low, high in gaps[(gaps[:, 1] > first) & (gaps[:, 0] < stop)] - first:
            samples[max(low, 0) : high] = np.nan
        return samples[None]

    remark = f"It is read as a list of {len(rr_ms):,} RR intervals in {unit}, for the rate and HRV only."
    if contents.channels[0].unit is None:
        remark += " If it holds samples, give their rate with --fs."
    left_out = f"Intervals under {SHORTEST_S:g} s, over {LONGEST_S:g} s or missing are gaps: {len(gaps):,}."
    return Recording(
        *(contents.name, rr_list.FS, (rr_list.CHANNEL,), rr_list.UNIT, int(beats[-1]) + 1, read),
        files=contents.files,
        warnings=(remark, *contents.warnings, *[left_out] * bool(len(gaps))),
    )


def _unit_if_like_intervals(values: Samples) -> str | None:
    """Intervals differ from each to the next. Samples mostly change little, but for the QRS complexes."""
    if len(values) < _FEWEST or (unit := unit_by_size(values)) is None:
        return None
    rr_s = values / (1000 if unit == "ms" else 1)
    median_s, steps = np.median(rr_s), np.diff(rr_s)
    # The size of the steps against that of the swings, by stretches so that a slow trend does not count.
    restlessness = np.median(
        [
            np.abs(np.diff(part)).mean() / np.abs(part - np.median(part)).mean()
            for part in np.array_split(rr_s, -(-len(rr_s) // _STRETCH))
        ]
    )
    usual_step = np.median(np.abs(steps))
    is_like = _USUAL_MEDIAN_S[0] <= median_s <= _USUAL_MEDIAN_S[1]
    is_like &= restlessness > 0.2 and usual_step > 0.002 * median_s
    # Under 1 for a smooth wave, 1.7 for noise, and more where a long interval follows a short one.
    roughness = np.diff(steps).std() / steps.std()
    if len(rr_s) > _SHORT_FOR_ECG:
        is_faint_noise = rr_s.std() < 0.03 * median_s and steps.std() > 1.3 * rr_s.std()
        is_like &= roughness > 1 and not is_faint_noise
    has_smooth_spikes = roughness < 1.4 and np.quantile(np.abs(steps), 0.98) > 5 * usual_step
    if not is_like or (has_smooth_spikes and len(rr_s) > _STRETCH):
        return None
    # A missed or an early beat makes a spike too, but of only one or two numbers.
    traces = [np.median(sliding_window_view(rr_s, 5), axis=1), *[rr_s] * int(roughness < 1.6)]
    return (
        unit if all(qrs_score(trace, fs) < CLEAR_QRS for trace in traces for fs in USUAL_RATES_HZ) else None
    )
