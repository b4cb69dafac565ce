"""HL7 annotated ECG (aECG) files."""

from __future__ import annotations

import io
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from daq.files import limits
from daq.files.contents import Channel, Contents
from daq.files.messages import one_line
from daq.files.tables.numbers import EPOCH, number, rate_of_interval
from daq.files.units import seconds_per, standard_unit
from instruments.core import EcgLabError, Samples
from instruments.core.wires import MILLIVOLTS_PER_UNIT
from instruments.leads import standard_lead

LEAD_PREFIX = "MDC_ECG_LEAD_"
UNNAMED_LEAD = "CONFIG"
NO_UNIT = "1"
_AGAIN = "Export it again from the device."


@dataclass(frozen=True, eq=False)
class _Strip:
    """One lead of one sequence set. Sets follow each other, or hold different leads."""

    name: str
    # Which of the leads of this name in its set.
    twin: int
    start_s: float
    fs: float | None
    unit: str | None
    values: Samples


def parse(text: str) -> Contents:
    root = _tree(text)
    if root.tag != "AnnotatedECG":
        raise EcgLabError(
            f"It is XML (<{one_line(root.tag, 40)}>) but no HL7 aECG. Export it as aECG or CSV."
        )
    # Median beats stand deeper, under `derivation`.
    series = root.findall("component/series")
    rhythms = [one for one in series if _attribute(one, "code", "code") == "RHYTHM"] or series
    sets = rhythms[0].findall("component/sequenceSet") if rhythms else []
    strips = [strip for one in sets for strip in _strips(one)]
    if not strips:
        raise EcgLabError(f"It holds no waveforms. {_AGAIN}")
    warnings = (f"Of its {len(rhythms)} series, only the first is read.",) if len(rhythms) > 1 else ()
    started = _moment(_attribute(rhythms[0], "effectiveTime/low", "value"))
    return replace(_laid_out(strips), started=started, warnings=warnings)


def _tree(text: str) -> Element:
    """The document without namespaces. Entities are refused, never expanded or fetched."""
    limits.check_bytes(len(text), limits.MAX_XML_BYTES)
    depth = count = 0
    try:
        for event, element in iterparse(io.StringIO(text.lstrip()), ("start", "end")):
            depth += 1 if event == "start" else -1
            count += event == "start"
            if depth > limits.MAX_XML_DEPTH or count > limits.MAX_XML_ELEMENTS:
                raise EcgLabError(
                    f"Its XML is over the limit of {limits.MAX_XML_DEPTH} levels of nesting or "
                    f"{limits.MAX_XML_ELEMENTS:,} elements. {_AGAIN}"
                )
            element.tag = element.tag.rpartition("}")[2]
    except DefusedXmlException:
        raise EcgLabError(f"Its XML defines entities, which aECG has no use for. {_AGAIN}") from None
    except (ParseError, ValueError) as error:
        raise EcgLabError(f"Its XML is damaged or cut short ({one_line(str(error))}). {_AGAIN}") from None
    return element


def _attribute(element: Element, path: str, name: str) -> str:
    found = element.find(path)
    return "" if found is None else found.get(name, "").strip()


def _strips(sequence_set: Element) -> Iterator[_Strip]:
    sequences = sequence_set.findall("component/sequence")
    limits.check_channels(len(sequences) - 1)
    clock = next((one for one in sequences if _attribute(one, "code", "code").startswith("TIME_")), None)
    start_s, fs = (0.0, None) if clock is None else _timing(clock)
    names: list[str] = []
    for sequence in sequences:
        if sequence is not clock and (digits := sequence.find("value/digits")) is not None:
            name = _lead_name(sequence)
            unit, values = _values(sequence, name, "".join(digits.itertext()))
            if len(values):
                yield _Strip(name, names.count(name), start_s, fs, unit, values)
            names.append(name)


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


def _laid_out(strips: list[_Strip]) -> Contents:
    """Each lead's strips at their times, with gaps between."""
    first_s = min(strip.start_s for strip in strips)
    leads: dict[tuple[str, int, float | None, str | None], list[tuple[int, Samples]]] = {}
    for strip in strips:
        at = (strip.start_s - first_s) * (strip.fs or 0)
        limits.check_values(at if math.isfinite(at) else math.inf)
        leads.setdefault((strip.name, strip.twin, strip.fs, strip.unit), []).append((round(at), strip.values))
    limits.check_channels(len(leads))
    lengths = [max(at + len(values) for at, values in parts) for parts in leads.values()]
    limits.check_values(sum(lengths))
    rows = [np.full(length, np.nan) for length in lengths]
    for row, parts in zip(rows, leads.values(), strict=True):
        for at, values in parts:
            row[at : at + len(values)] = values
    channels = [
        Channel(name, len(row), fs, unit) for (name, _, fs, unit), row in zip(leads, rows, strict=True)
    ]
    return Contents.in_memory(channels, rows)


def _moment(text: str) -> datetime | None:
    if match := re.match(r"(\d{14})(\.\d+)?", text):
        with suppress(ValueError, OverflowError):
            return datetime.strptime(match[1], "%Y%m%d%H%M%S") + timedelta(seconds=float(match[2] or 0))
    return None
