"""Reading many lines at once, with pandas' compiled parser."""

from __future__ import annotations

import io
import re
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq.files.tables.dialect import Slice, split
from daq.files.tables.numbers import EPOCH

# An exponent of many digits has crashed that parser.
_VAST_EXPONENTS = (re.compile(rb"e[+-]?\d{4}"), re.compile(rb"E[+-]?\d{4}"))
_TIME = re.compile(r"\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:?\d\d)?")
_DATE_AND_TIME = re.compile(rf"\d{{4}}-\d\d-\d\d[T ]{_TIME.pattern}")
_SAMPLE_CHARS = 2000


def read_in_bulk(part: Slice) -> tuple[NDArray[np.intp], list[np.ndarray | list[str]]] | None:
    """The rows' lines, and each column as numbers, moments or cells. None if the lines make no table."""
    import pandas as pd

    raw = part.text.encode("utf-8", "replace")
    if b"\0" in raw or any(exponent.search(raw) for exponent in _VAST_EXPONENTS):
        return None
    has_decimal_commas = part.separator != "," and "," in part.text[:_SAMPLE_CHARS]
    first_row = split(part.text[:_SAMPLE_CHARS].partition("\n")[0], part.separator)
    try:
        frame = pd.read_csv(
            io.BytesIO(raw),
            sep=r"\s+" if part.separator == " " else part.separator,
            decimal="," if has_decimal_commas else ".",
            header=None,
            parse_dates=[index for index, cell in enumerate(first_row) if _DATE_AND_TIME.fullmatch(cell)],
            date_format="ISO8601",
            na_values=["", "nan", "NaN"],
            keep_default_na=False,
            skip_blank_lines=False,
            low_memory=False,
            engine="c",
        )
    except (ValueError, OverflowError):
        return None
    # A stray quotation mark joins lines.
    if b'"' in raw and len(frame) != raw.count(b"\n") + (not raw.endswith(b"\n")):
        return None
    lines = np.arange(len(frame)) + part.first_line
    if frame[0].hasnans and len(empty := np.flatnonzero(frame.isna().all(axis=1))):
        texts = part.text.split("\n")
        blank = [row for row in empty.tolist() if part.is_blank(texts[row])]
        frame, lines = frame.drop(index=blank), np.delete(lines, blank)
    if not len(lines):
        return None
    return lines, [_cells(column) for _, column in frame.items()]


def _cells(column: Any) -> np.ndarray | list[str]:
    import pandas as pd

    if column.dtype.kind in "iuf":
        return np.asarray(column, np.float64)
    if column.dtype.kind != "M" and _TIME.fullmatch(str(column.iloc[0])):
        with suppress(ValueError, TypeError):
            column = pd.to_datetime(f"{EPOCH:%Y-%m-%d}T" + column, format="ISO8601", cache=False)
    if column.dtype.kind == "M":
        return np.asarray(column.dt.tz_localize(None))
    return list(column.fillna("").astype(str))
