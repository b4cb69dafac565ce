"""Named arrays: the variables of a MATLAB, HDF5 or NumPy file, and arrays in memory. Nothing is unpickled."""

from __future__ import annotations

import re
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from daq.files import limits
from daq.files.contents import Channel, Contents
from daq.files.messages import one_line
from daq.files.tables.columns import contents_of
from daq.files.tables.headings import split_unit
from daq.files.tables.series import Series
from daq.files.units import seconds_per, standard_unit
from instruments.core import EcgLabError, Samples
from instruments.leads import looks_like_ecg

_RATE = re.compile(r"f_?s|s?freq(uency)?|s?rate|sr|sampl(e|ing)[_ ]?(rate|freq(uency)?)(_hz)?|fs_hz")
_TIME = re.compile(r"(t|tm|times?)(_m?s)?")
_PHYSIONET_GAP = -32768
_FEWEST_SAMPLES = 16


def read_numpy(path: Path) -> Contents:
    limits.check_bytes(path.stat().st_size)
    try:
        if not zipfile.is_zipfile(path):
            # Mapping checks the stated shape against the file before any memory is taken.
            mapped = np.load(path, mmap_mode="r", allow_pickle=False)
            limits.check_values(mapped.size)
            return from_array(np.array(mapped))
        with np.load(path, allow_pickle=False) as archive:
            limits.check_bytes(sum(member.file_size for member in archive.zip.infolist()))
            return from_variables(dict(archive))
    except ValueError as error:
        if re.search("pickle|object", str(error), re.IGNORECASE):
            raise EcgLabError("It holds Python objects, which could run code. Save plain numbers.") from None
        raise


def from_array(samples: ArrayLike, names: Sequence[str] | None = None) -> Contents:
    """One channel, or several with the samples along the longer side."""
    rows = _rows(samples)
    if names is not None and len(names) != len(rows):
        raise EcgLabError(f"It has {len(rows)} channels but {len(names)} names. Give one name for each.")
    if names is None and len(rows) > 1:
        return replace(contents_of([Series("", None, row) for row in rows], None), first_is_default=True)
    return Contents.in_memory([Channel(str(name), rows.shape[1]) for name in names or ["ECG"]], rows)


def _rows(samples: ArrayLike) -> Samples:
    try:
        if np.iscomplexobj(samples) or np.ndim(samples) == 0:
            raise TypeError
        array = np.ma.filled(np.ma.asarray(samples, dtype=np.float64), np.nan).squeeze()
    except (TypeError, ValueError):
        raise EcgLabError("It is no array of real numbers. Give the ECG's samples.") from None
    if array.ndim > 2 or array.size == 0:
        raise EcgLabError(f"Its shape is {array.shape}. Give samples, or channels × samples.")
    array = np.atleast_2d(array)
    limits.check_channels(min(array.shape))
    return array.T if array.shape[0] > array.shape[1] else array


def from_variables(by_path: Mapping[str, Any]) -> Contents:
    """The signal among a file's variables, with whatever says its rate, names and unit."""
    variables = _by_name(by_path)
    named = {name.lower(): value for name, value in variables.items()}
    arrays = {name: value for name, value in variables.items() if _is_signal(value)}
    times = [name for name in arrays if _TIME.fullmatch(name.lower())]
    others = [name for name in arrays if name not in times]
    chosen = [name for name in others if name.lower() in ("ecg", "val")] or others
    if not chosen:
        listed = one_line(", ".join(name for name in variables if not name.startswith("__"))) or "nothing"
        raise EcgLabError(
            f"It holds no signal, only {listed}. Save the samples as `ecg` and the rate as `Fs`."
        )
    # Beside a signal there are often shorter lists, such as its beats.
    length = max(max(arrays[name].shape) for name in [n for n in chosen if looks_like_ecg(n)] or chosen)
    chosen = [name for name in chosen if max(arrays[name].shape) == length]
    limits.check_values(sum(arrays[name].size for name in chosen))
    series = _labelled([one for name in chosen for one in _series(name, arrays[name])], named)
    clocks = [
        Series("time", "ms" if name.endswith("_ms") else None, _rows(arrays[name])[0])
        for name in times
        if arrays[name].size == length
    ]
    contents = contents_of([*clocks[:1], *series], stated_rate(named))
    lead = _scalar(named.get("lead_index"))
    if lead is not None and lead in range(len(contents.channels)):
        return replace(contents, lead=int(lead))
    is_unnamed_leads = chosen[0].lower() in ("ecg", "val") and not any(one.name for one in series)
    return replace(contents, first_is_default=is_unnamed_leads)


def _by_name(by_path: Mapping[str, Any]) -> dict[str, Any]:
    """A field goes by its own name, unless a variable nearer the top has that name. Then its path tells."""
    variables: dict[str, Any] = {}
    for path in sorted(by_path, key=lambda path: path.count("/")):
        name = re.split("[/@]", path)[-1]
        variables[path if name in variables else name] = by_path[path]
    return variables


def _is_signal(value: object) -> bool:
    if not isinstance(value, np.ndarray) or value.dtype.kind not in "iuf":
        return False
    return max(value.shape, default=0) >= _FEWEST_SAMPLES


def _series(name: str, array: np.ndarray) -> list[Series]:
    rows = _rows(array)
    if name == "val":
        rows = np.where(rows == _PHYSIONET_GAP, np.nan, rows)
    if name.lower() in ("ecg", "val"):
        return [Series("", None, row) for row in rows]
    name, unit = split_unit(one_line(name))
    return [Series(name if len(rows) == 1 else f"{name} {i}", unit, row) for i, row in enumerate(rows)]


def _labelled(series: list[Series], named: Mapping[str, Any]) -> list[Series]:
    labels, units = _texts(named, "labels", "channels", "leads"), _texts(named, "units", "unit")
    if len(labels) == len(series):
        series = [replace(one, name=label) for one, label in zip(series, labels, strict=True)]
    if len(units) in (1, len(series)):
        series = [replace(one, unit=standard_unit(units[i % len(units)])) for i, one in enumerate(series)]
    return series


def _texts(named: Mapping[str, Any], *keys: str) -> list[str]:
    values: list[object] = next((np.ravel(named[key]).tolist() for key in keys if key in named), [])
    return [one_line(value) for value in values if isinstance(value, str)]


def _scalar(value: Any) -> float | None:
    array = np.asarray(value if isinstance(value, int | float | np.generic | np.ndarray) else None)
    return float(array.item()) if array.size == 1 and array.dtype.kind in "iuf" else None


def stated_rate(named: Mapping[str, Any]) -> float | None:
    stated = (
        _scalar(named[name]) for name in sorted(named, key=lambda n: n != "fs") if _RATE.fullmatch(name)
    )
    # AcqKnowledge exports the interval between samples instead.
    interval, seconds = _scalar(named.get("isi")), seconds_per("".join(_texts(named, "isi_units")))
    return next(filter(None, stated), 1 / (interval * seconds) if interval and seconds else None)
