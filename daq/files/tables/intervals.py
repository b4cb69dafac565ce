"""Tables with a row for each beat, and a column of RR intervals."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from daq.files.contents import Channel, Contents
from daq.files.tables.series import Series
from daq.files.units import voltage_unit
from instruments.core import Samples
from instruments.hrv import rr_list
from instruments.leads import looks_like_ecg

UNITS = ("ms", "s")

_NAME = re.compile(r"(?<![a-z])(r[-_ ]?ri?|ibi|nni?|ppi|inter.?beat)(s?(?![a-z])|int|ms)|^intervals?$", re.I)
# A longer one is a stretch in which the strap lost contact.
SHORTEST_S, LONGEST_S = 0.15, 5.0
_FEWEST_TO_JUDGE, _MOST_TO_JUDGE = 8, 300


def intervals_among(series: Sequence[Series]) -> Contents | None:
    """The intervals in a table, if a heading or the times beside them show that it has a row a beat."""
    if any(looks_like_ecg(one.name) or voltage_unit(one.unit or "") for one in series):
        return None
    for one in series:
        if one.is_clock or (unit := unit_by_size(one.head)) is None:
            continue
        others = [other for other in series if other is not one]
        time = next((other for other in others if _adds_up(other.values, one.values)), None)
        is_named = _NAME.search(one.name) or (one.unit in UNITS and not others)
        steps = np.diff(one.head)
        # Beside a signal, a board may repeat the last interval in each row.
        is_a_beat_a_row = (not others or np.mean(steps != 0) > 0.5) and np.mean(steps > 0) < 0.95
        if time is not None or (is_named and is_a_beat_a_row):
            time = time or next((other for other in others if other.is_named_time), None)
            values = one.values if time is None else _with_pauses(one.values, time.values, unit)
            return Contents.in_memory([Channel(rr_list.CHANNEL, len(values), None, unit)], [values])
    return None


def unit_by_size(values: Samples) -> str | None:
    """No heart is so fast or slow that s and ms could be mixed up."""
    for unit, in_s in (("s", values), ("ms", values / 1000)):
        if len(values) > 1 and np.mean((in_s >= SHORTEST_S) & (in_s <= LONGEST_S)) > 0.9:
            return unit
    return None


def _adds_up(times: Samples, intervals: Samples) -> bool:
    """Whether the times, in whatever unit, step by the intervals."""
    steps, head = np.diff(times[:_MOST_TO_JUDGE]), intervals[:_MOST_TO_JUDGE]
    if len(steps) < _FEWEST_TO_JUDGE or not np.mean(steps > 0) > 0.9:
        return False
    for own in (head[1:], head[:-1]):
        scale = 1000.0 ** np.round(np.log10(np.median(steps / own)) / 3)
        if np.median(np.abs(steps / scale - own)) < 0.1 * np.median(np.abs(np.diff(own))):
            return True
    return False


def _with_pauses(intervals: Samples, times: Samples, unit: str) -> Samples:
    """Where the times show that beats are missing, one long interval stands for them."""
    steps = np.diff(times)
    scale = 1000.0 ** np.round(np.log10(np.nanmedian(steps) / np.nanmedian(intervals)) / 3)
    excess = steps / scale - intervals[1:]
    rows = np.flatnonzero((excess > LONGEST_S * (1000 if unit == "ms" else 1)) & np.isfinite(excess))
    return np.insert(intervals, rows + 1, excess[rows])
