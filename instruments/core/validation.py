"""Checking a chunk where a VI returns it, so that its mistake stays on its own block."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Integral, Real
from operator import attrgetter
from typing import Any

import numpy as np

from instruments.core.errors import EcgLabError
from instruments.core.wires import LEVELS, WAVE_COLUMNS, Beats, Column, Finding, Findings, Waveform, Wire

_NUMBERS = "fiub"
_SHAPE = attrgetter("shape")
_BEAT_TIMES = frozenset({"rr_s", *WAVE_COLUMNS})


class OutputCheck:
    """Follows the chunks of one output. `warning` is about what is wrong but breaks no other block."""

    def __init__(self, port: str) -> None:
        self.warning = ""
        self._port = port
        self._signal: tuple[float, tuple[str, ...], int] | None = None
        # The rate, channels and unit that last passed.
        self._sound: tuple[object, ...] = ()
        # For each column, whether it holds numbers, and the shape of one row.
        self._layout: dict[str, tuple[bool, tuple[int, ...]]] = {}
        self._episodes: dict[str, int] = {}

    def checked(self, chunk: Wire) -> Wire:
        """The chunk, with lists as arrays. Raises EcgLabError with what to change."""
        if isinstance(chunk, Waveform):
            return self._waveform(chunk)
        if not _is_number(chunk.until_s) or math.isnan(chunk.until_s):
            raise self._error(f"until_s is {_kind(chunk.until_s)}. Give the until_s of the input.")
        return self._findings(chunk) if isinstance(chunk, Findings) else self._table(chunk)

    def _error(self, problem: str) -> EcgLabError:
        return EcgLabError(f"In output '{self._port}', {problem}")

    def _waveform(self, signal: Waveform) -> Waveform:
        if not isinstance(signal.start, (int, Integral)):
            raise self._error(
                f"start is {_kind(signal.start)}. Give the first sample's index, a whole number."
            )
        sound = self._sound
        if not (sound and signal.fs is sound[0] and signal.channels is sound[1] and signal.unit is sound[2]):
            self._check_description(signal)
        if len(signal):
            fs, channels, end = self._signal or (signal.fs, signal.channels, signal.start)
            if (fs, len(channels)) != (signal.fs, len(signal.channels)):
                raise self._error(
                    "the rate or the channels changed in mid-run. Keep those of the first chunk."
                )
            if signal.start != end:
                raise self._error(
                    f"a chunk starts at sample {signal.start}, but the one before ended at {end}. "
                    "Return signal.with_samples(...), with as many samples as came in."
                )
            self._signal = fs, channels, signal.end
        return signal

    def _check_description(self, signal: Waveform) -> None:
        if not (_is_number(signal.fs) and 0 < signal.fs < math.inf):
            raise self._error(f"fs is {_kind(signal.fs)}. Give the sample rate in Hz, above 0.")
        if not signal.channels or not all(isinstance(name, str) for name in signal.channels):
            raise self._error("the channels have no names. Give a text for each, such as ('ECG',).")
        if not isinstance(signal.unit, str | None):
            raise self._error(f"unit is {_kind(signal.unit)}. Give a text such as 'mV', or None.")
        self._sound = signal.fs, signal.channels, signal.unit

    def _table(self, table: Any) -> Wire:
        time_s = self._array("time_s", table.time_s)
        if time_s.ndim != 1 or time_s.dtype.kind not in "fiu" or not np.isfinite(time_s).all():
            raise self._error(
                "time_s is not a flat array of seconds. Give one time for each row, and no NaN."
            )
        if len(time_s) > 1 and (time_s[1:] < time_s[:-1]).any():
            self.warning = f"The rows of output '{self._port}' are not in order of time. Sort them."
        given = self._named("columns", table.columns)
        columns, shape = given, time_s.shape
        are_arrays = set(map(type, given.values())) <= {np.ndarray}
        if not (are_arrays and set(map(_SHAPE, given.values())) <= {shape}):
            columns = {name: self._column(name, values, len(time_s)) for name, values in given.items()}
        if len(time_s):
            self._check_layout(columns, isinstance(table, Beats))
        if not isinstance(table, Beats):
            self._check_summary(table)
        if time_s is table.time_s and columns is given:
            return table
        return replace(table, time_s=time_s, columns=columns)

    def _named(self, what: str, values: Any) -> Mapping[str, Any]:
        if not isinstance(values, dict | Mapping) or not _are_texts(values):
            raise self._error(f"{what} is {_kind(values)}. Give a dict whose keys are names.")
        return values

    def _array(self, what: str, values: Any) -> Column:
        try:
            return np.asarray(values)
        except ValueError:
            raise self._error(f"the rows of {what} differ in length. Give one value for each row.") from None

    def _column(self, name: str, given: Any, rows: int) -> Column:
        values = self._array(f"column '{name}'", given)
        if values.ndim == 0:
            raise self._error(
                f"column '{name}' is a single value. Give an array with one value for each time in time_s. "
                "A figure for the whole run goes in the summary of Measures."
            )
        if len(values) != rows:
            raise self._error(
                f"column '{name}' has {len(values)} values for {rows} times. Give one for each of time_s."
            )
        return values

    def _check_layout(self, columns: Mapping[str, Column], are_beats: bool) -> None:
        layout = {name: (values.dtype.kind in _NUMBERS, values.shape[1:]) for name, values in columns.items()}
        if layout == self._layout:
            return
        for name, (numeric, shape) in layout.items():
            if columns[name].dtype.kind not in f"{_NUMBERS}UO":
                raise self._error(f"column '{name}' holds {columns[name].dtype}. Give real numbers or text.")
            if are_beats and name in _BEAT_TIMES and (shape or not numeric):
                raise self._error(
                    f"column '{name}' must hold seconds, with np.nan for what was not measured."
                )
            if are_beats and name == "label" and (shape or numeric):
                raise self._error("column 'label' must hold one of the letters N, S, V and Q for each beat.")
        # A flat column may come and go, and is NaN meanwhile.
        for name in layout.keys() | self._layout.keys() if self._layout else ():
            was, now = self._layout.get(name), layout.get(name)
            if was != now and ((was and now) or (was or now or (True, ()))[1]):
                raise self._error(
                    f"column '{name}' changed its kind in mid-run. Keep to numbers, with np.nan, or to text."
                )
        self._layout |= layout

    def _check_summary(self, measures: Any) -> None:
        for name, value in self._named("summary", measures.summary).items():
            if not _is_number(value):
                raise self._error(f"summary '{name}' is {_kind(value)}. Give one number, or leave it out.")
        units = self._named("units", measures.units)
        for name, unit in () if _are_texts(units.values()) else units.items():
            if not isinstance(unit, str):
                raise self._error(f"the unit of '{name}' is {_kind(unit)}. Give a text, such as 'ms' or ''.")

    def _findings(self, findings: Findings) -> Findings:
        items: Any = findings.items
        if not isinstance(items, tuple | list) or not all(isinstance(item, Finding) for item in items):
            raise self._error("items is not a tuple of Finding. For a single one, write (finding,).")
        for item in items:
            if not (isinstance(item.code, str) and isinstance(item.reason, str)):
                raise self._error("a finding's code or reason is no text. Give both in words.")
            if not isinstance(item.level, str) or item.level not in LEVELS:
                raise self._error(f"'{item.code}' has the level {item.level!r}. Give green, orange or red.")
            if item.percent is not None and not _is_number(item.percent):
                raise self._error(
                    f"the percent of '{item.code}' is {_kind(item.percent)}. Give a number or None."
                )
            if not self._has_sound_episodes(item):
                raise self._error(f"the episodes of '{item.code}' are not pairs. Give ((from_s, to_s), ...).")
        return findings

    def _has_sound_episodes(self, finding: Finding) -> bool:
        if not isinstance(finding.episodes, tuple | list | np.ndarray):
            return False
        # Every chunk repeats the earlier episodes, and there may be thousands.
        first = max(min(self._episodes.get(finding.code, 0), len(finding.episodes)) - 1, 0)
        self._episodes[finding.code] = len(finding.episodes)
        return all(
            isinstance(pair, tuple | list | np.ndarray) and len(pair) == 2 and all(map(_is_number, pair))
            for pair in finding.episodes[first:]
        )


def _are_texts(values: Iterable[Any]) -> bool:
    """Twelve leads have some 200 columns, and this is far quicker than a look at each."""
    try:
        "".join(values)
    except TypeError:
        return False
    return True


def _is_number(value: Any) -> bool:
    if isinstance(value, (float, int, Real, np.bool_)):
        return True
    return isinstance(value, np.ndarray) and value.ndim == 0 and value.dtype.kind in _NUMBERS


def _kind(value: object) -> str:
    return str(value) if value is None or _is_number(value) else f"of type {type(value).__name__}"
