"""HL7 annotated ECG (aECG) files."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from xml.etree.ElementTree import Element

import numpy as np

from daq.files import limits
from daq.files.contents import Contents
from daq.files.messages import one_line
from daq.files.strips import Strip, laid_out
from daq.files.tables.numbers import EPOCH, number, rate_of_interval
from daq.files.units import seconds_per, standard_unit
from instruments.core import EcgLabError, Samples
from instruments.core.wires import MILLIVOLTS_PER_UNIT
from instruments.leads import standard_lead

LEAD_PREFIX = "MDC_ECG_LEAD_"
UNNAMED_LEAD = "CONFIG"
NO_UNIT = "1"
SOFTWARE, SOFTWARE_PATH = "ecglab", "author/seriesAuthor/manufacturedSeriesDevice/softwareName"
_AGAIN = "Export it again from the device."


def parse(root: Element) -> Contents:
    # Median beats stand deeper, under `derivation`.
    series = root.findall("component/series")
    rhythms = [one for one in series if _attribute(one, "code", "code") == "RHYTHM"] or series
    sets = rhythms[0].findall("component/sequenceSet") if rhythms else []
    stretches = [strips for one in sets if (strips := list(_strips(one)))]
    if not stretches:
        raise EcgLabError(f"It holds no waveforms. {_AGAIN}")
    warnings = (f"Of its {len(rhythms)} series, only the first is read.",) if len(rhythms) > 1 else ()
    started = _moment(_attribute(rhythms[0], "effectiveTime/low", "value"))
    first_s, duration_s = _span(rhythms[0], started, min(strips[0].start_s for strips in stretches))
    moved = [[replace(strip, start_s=strip.start_s - first_s) for strip in strips] for strips in stretches]
    return replace(laid_out(moved, duration_s), started=started, warnings=warnings)


def _span(series: Element, started: datetime | None, first_s: float) -> tuple[float, float]:
    """The start and the least duration. ecglab's own series may begin and end with a gap.

    The times of other writers' series are often those of the whole visit, so theirs begin with the samples.
    """
    if series.findtext(SOFTWARE_PATH) != SOFTWARE:
        return first_s, 0.0
    ended = _moment(_attribute(series, "effectiveTime/high", "value"))
    if started is None or ended is None:
        return min(first_s, 0.0), number(_attribute(series, "effectiveTime/width", "value")) or 0.0
    return min(first_s, (started - EPOCH).total_seconds()), (ended - started).total_seconds()


def _attribute(element: Element, path: str, name: str) -> str:
    found = element.find(path)
    return "" if found is None else found.get(name, "").strip()


def _strips(sequence_set: Element) -> Iterator[Strip]:
    sequences = sequence_set.findall("component/sequence")
    limits.check_channels(len(sequences) - 1)
    clock = next((one for one in sequences if _attribute(one, "code", "code").startswith("TIME_")), None)
    start_s, fs = (0.0, None) if clock is None else _timing(clock)
    for sequence in sequences:
        if sequence is not clock and (digits := sequence.find("value/digits")) is not None:
            name = _lead_name(sequence)
            unit, values = _values(sequence, name, "".join(digits.itertext()))
            if len(values):
                yield Strip(name, fs, unit, values, start_s)


def _timing(clock: Element) -> tuple[float, float | None]:
    step_unit = seconds_per(_attribute(clock, "value/increment", "unit"))
    fs = rate_of_interval(_attribute(clock, "value/increment", "value"), step_unit) if step_unit else None
    head, head_unit = (_attribute(clock, "value/head", name) for name in ("value", "unit"))
    if (seconds := seconds_per(head_unit)) is not None:
        return (number(head) or 0.0) * seconds, fs
    return ((_moment(head) or EPOCH) - EPOCH).total_seconds(), fs


def _lead_name(sequence: Element) -> str:
    code = _attribute(sequence, "code", "code").removeprefix(LEAD_PREFIX)
    shown = one_line(_attribute(sequence, "code", "displayName"))
    lead = standard_lead(code)
    if shown and (code == UNNAMED_LEAD or (lead and standard_lead(shown) == lead and " " not in shown)):
        return shown
    return lead or f"ECG {one_line(code)}".strip()


def _values(sequence: Element, name: str, digits: str) -> tuple[str | None, Samples]:
    """origin + scale * digits, in the unit of the scale."""
    scale, origin = (number(_attribute(sequence, f"value/{part}", "value")) for part in ("scale", "origin"))
    unit, origin_unit = (
        standard_unit(_attribute(sequence, f"value/{part}", "unit")) for part in ("scale", "origin")
    )
    if scale is None or not math.isfinite(scale) or scale == 0:
        raise EcgLabError(f"Lead {name} has no scale. {_AGAIN}")
    if origin and unit in MILLIVOLTS_PER_UNIT and origin_unit in MILLIVOLTS_PER_UNIT:
        origin *= MILLIVOLTS_PER_UNIT[origin_unit] / MILLIVOLTS_PER_UNIT[unit]
    try:
        counts = np.array(digits.split(), dtype=np.float64)
    except ValueError:
        raise EcgLabError(f"The digits of lead {name} are not all numbers. {_AGAIN}") from None
    with np.errstate(all="ignore"):
        return None if unit == NO_UNIT else unit and one_line(unit), (origin or 0.0) + scale * counts


def _moment(text: str) -> datetime | None:
    if match := re.match(r"(\d{14})(\.\d+)?", text):
        with suppress(ValueError, OverflowError):
            return datetime.strptime(match[1], "%Y%m%d%H%M%S") + timedelta(seconds=float(match[2] or 0))
    return None
