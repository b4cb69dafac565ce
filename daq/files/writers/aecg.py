"""An HL7 annotated ECG with one rhythm series. The format has no gaps: each stretch is a sequence set.

A gap at the start or the end shows only in the series' own time, from which the annotations count too.
"""

from __future__ import annotations

import uuid
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

import numpy as np

from daq.files import limits
from daq.files.messages import one_line
from daq.files.readers.aecg import LEAD_PREFIX, NO_UNIT, SOFTWARE, SOFTWARE_PATH, UNNAMED_LEAD
from daq.files.units import ascii_unit
from daq.files.writers.scaling import Scale, fine_scales, scan_extents
from daq.recording import Recording
from instruments.core import EcgLabError, Samples
from instruments.leads import standard_lead

_ACT_CODES = {"codeSystem": "2.16.840.1.113883.5.4", "codeSystemName": "ActCode"}
_MDC_CODES = {"codeSystem": "2.16.840.1.113883.6.24", "codeSystemName": "MDC"}
_CPT_ELECTROCARDIOGRAM = {"code": "93000", "codeSystem": "2.16.840.1.113883.6.12", "codeSystemName": "CPT-4"}
_NAMESPACES = {"xmlns": "urn:hl7-org:v3", "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance"}
_CHARS_PER_BIT = 7 / 16
_ELEMENTS_PER_LEAD = 8


def write(recording: Recording, path: Path) -> list[str]:
    extents, gaps = scan_extents(recording)
    scales, bits = fine_scales(extents)
    too_long = recording.length * len(scales) * bits * _CHARS_PER_BIT > limits.MAX_XML_BYTES
    if too_long or (2 * len(gaps) + 1) * (len(scales) + 1) * _ELEMENTS_PER_LEAD > limits.MAX_XML_ELEMENTS:
        raise EcgLabError("It is too long for aECG. Export a selection, or choose WFDB, EDF+ or TDMS.")
    root = Element("AnnotatedECG", _NAMESPACES)
    _identify(root, _CPT_ELECTROCARDIOGRAM, recording)
    _add_unknown_subject(root)
    series = _nested(root, "component", "series")
    _identify(series, {"code": "RHYTHM", **_ACT_CODES}, recording)
    _nested(series, *SOFTWARE_PATH.split("/")).text = SOFTWARE
    for first, samples in _stretches(recording.read(0, recording.length)):
        sequences = _nested(series, "component", "sequenceSet")
        _add_clock(sequences, first, recording)
        for name, scale, values in zip(recording.channels, scales, samples, strict=True):
            if np.isfinite(values[0]):
                _add_lead(sequences, name, scale, values, one_line(ascii_unit(recording.unit)) or NO_UNIT)
    indent(root)
    with path.open("wb") as file:
        ElementTree(root).write(file, encoding="utf-8", xml_declaration=True)
    return []


def _nested(parent: Element, *tags: str) -> Element:
    for tag in tags:
        parent = SubElement(parent, tag)
    return parent


def _identify(element: Element, code: dict[str, str], recording: Recording) -> None:
    SubElement(element, "id", root=str(uuid.uuid4()))
    SubElement(element, "code", code)
    time = SubElement(element, "effectiveTime")
    if recording.started is None:
        SubElement(time, "width", value=_decimal(recording.duration_s), unit="s")
    else:
        SubElement(time, "low", value=_stamp(recording.started, 0))
        SubElement(time, "high", value=_stamp(recording.started, recording.duration_s))


def _add_unknown_subject(root: Element) -> None:
    """The standard asks for a subject and a trial. ecglab knows neither."""
    assignment = _nested(root, "componentOf", "timepointEvent", "componentOf", "subjectAssignment")
    _nested(assignment, "subject", "trialSubject", "id").set("nullFlavor", "UNK")
    _nested(assignment, "componentOf", "clinicalTrial", "id").set("nullFlavor", "UNK")


def _stretches(samples: Samples) -> Iterator[tuple[int, Samples]]:
    """The stretches in which the same channels have samples, each with its first index."""
    known = np.isfinite(samples)
    starts = np.flatnonzero(np.diff(known).any(axis=0)) + 1
    for first, part in zip([0, *starts.tolist()], np.split(samples, starts, axis=1), strict=True):
        if known[:, first].any():
            yield first, part


def _add_clock(sequences: Element, first: int, recording: Recording) -> None:
    sequence, from_s = _nested(sequences, "component", "sequence"), first / recording.fs
    if recording.started is None:
        code, kind, head = "TIME_RELATIVE", "GLIST_PQ", {"value": _decimal(from_s), "unit": "s"}
    else:
        code, kind, head = "TIME_ABSOLUTE", "GLIST_TS", {"value": _stamp(recording.started, from_s)}
    SubElement(sequence, "code", {"code": code, **_ACT_CODES})
    value = SubElement(sequence, "value", {"xsi:type": kind})
    SubElement(value, "head", head)
    SubElement(value, "increment", value=_decimal(1 / recording.fs), unit="s")


def _add_lead(sequences: Element, name: str, scale: Scale, values: Samples, unit: str) -> None:
    sequence = _nested(sequences, "component", "sequence")
    code = LEAD_PREFIX + (standard_lead(name) or UNNAMED_LEAD).upper()
    SubElement(sequence, "code", {"code": code, **_MDC_CODES, "displayName": one_line(name)})
    value = SubElement(sequence, "value", {"xsi:type": "SLIST_PQ"})
    SubElement(value, "origin", value=_decimal(scale.offset * scale.step), unit=unit)
    SubElement(value, "scale", value=_decimal(scale.step), unit=unit)
    SubElement(value, "digits").text = " ".join(map(str, scale.counts(values, gap=0).tolist()))


def _stamp(started: datetime, after_s: float) -> str:
    return f"{started + timedelta(seconds=after_s):%Y%m%d%H%M%S.%f}".removesuffix("000")


def _decimal(value: float) -> str:
    return np.format_float_positional(value, precision=14, fractional=False, trim="-")
