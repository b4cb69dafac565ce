"""A bench's result as HL7 aECG: the samples that were analysed, with an annotation set on their series."""

from __future__ import annotations

import math
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from daq.files.progress import Progress
from daq.files.writing import check_not_source, write_recording
from daq.recording import Recording
from instruments.analysis import Analysis
from instruments.core import Beats
from instruments.core.atomic import replacing

_MDC = {"codeSystem": "2.16.840.1.113883.6.24", "codeSystemName": "MDC"}
_ACT = {"codeSystem": "2.16.840.1.113883.5.4", "codeSystemName": "ActCode"}
_BEAT_CODES = {"N": "BEAT_NORMAL", "S": "BEAT_SV_P_C", "V": "BEAT_V_P_C"}
_WAVE_EDGES = {"P": ("p_on_s", "p_off_s"), "QRS": ("qrs_on_s", "qrs_off_s"), "T": ("t_on_s", "t_off_s")}
_MEASURES = {
    "heart_rate_bpm": ("HEART_RATE", "/min"),
    "pr_ms": ("TIME_PD_PR", "ms"),
    "qrs_ms": ("TIME_PD_QRS", "ms"),
    "qt_ms": ("TIME_PD_QT", "ms"),
    "qtc_ms": ("TIME_PD_QTc", "ms"),
}
_SERIES_END = b"</series>"
_SERIES_DEPTH = 3


def write_result(
    analysis: Analysis, recording: Recording, path: str | Path, progress: Progress | None = None
) -> list[str]:
    """Write to a path that ends in .xml, and give warnings. Times count from the first sample written."""
    check_not_source(recording, path)
    annotations = _annotation_set(analysis)
    indent(annotations, level=_SERIES_DEPTH)
    with replacing(path) as draft:
        span = {"start_s": analysis.start_s, "end_s": analysis.end_s}
        warnings = write_recording(recording, draft, **span, beats=None, progress=progress)
        # A series ends with its annotations.
        head, _, tail = draft.read_bytes().rpartition(_SERIES_END)
        draft.write_bytes(head + b"  " + tostring(annotations, "utf-8") + b"\n    " + _SERIES_END + tail)
    return warnings


def _annotation_set(analysis: Analysis) -> Element:
    subject = Element("subjectOf")
    annotations = SubElement(subject, "annotationSet")
    for name, (code, unit) in _MEASURES.items():
        if (value := analysis.measures.get(name)) is not None:
            _annotate(annotations, code, "PQ", value=f"{value:.1f}", unit=unit)
    for finding in analysis.findings:
        statement = _say(annotations, "STATEMENT", f"{finding.code} ({finding.level}): {finding.reason}")
        # An annotation has one region at most, so each episode is an annotation of its own.
        for onset_s, end_s in finding.episodes:
            episode = _say(statement, "STATEMENT", finding.code)
            _locate(episode, onset_s - analysis.start_s, end_s - analysis.start_s)
    for comment in _comments(analysis):
        _say(annotations, "COMMENT", comment)
    beats = analysis.beats
    for row, label in enumerate(beats.labels.tolist()):
        kind = _coded(_BEAT_CODES[label]) if label in _BEAT_CODES else {"nullFlavor": "UNK"}
        _add_waves(_annotate(annotations, "BEAT", "CE", **kind), beats, row, analysis.start_s)
    return subject


def _comments(analysis: Analysis) -> Iterator[str]:
    yield f"Made by ecglab with the bench '{analysis.bench.name}'. For teaching, not for diagnosis."
    yield from analysis.warnings
    for block in analysis.bench.blocks.values():
        if block.vi_id == "note" and (text := str(block.values["text"]).strip()):
            yield text


def _add_waves(beat: Element, beats: Beats, row: int, origin_s: float) -> None:
    def time_s(column: str) -> float:
        return float(beats.columns[column][row]) - origin_s if column in beats.columns else math.nan

    peaks_s = {wave: time_s(f"{wave.lower()}_s") for wave in "PQRST"} | {"R": beats.time_s[row] - origin_s}
    for wave, peak_s in peaks_s.items():
        if not math.isnan(peak_s):
            _locate(_annotate(beat, "WAVC_PEAK", "CE", **_coded(f"WAVC_{wave}WAVE")), peak_s)
    for wave, columns in _WAVE_EDGES.items():
        onset_s, end_s = map(time_s, columns)
        if not math.isnan(onset_s + end_s):
            _locate(_annotate(beat, "WAVC", "CE", **_coded(f"WAVC_{wave}WAVE")), onset_s, end_s)


def _coded(name: str) -> dict[str, str]:
    return {"code": f"MDC_ECG_{name}", **_MDC}


def _annotate(parent: Element, name: str, value_type: str, /, **value: str) -> Element:
    annotation = SubElement(SubElement(parent, "component"), "annotation")
    SubElement(annotation, "code", _coded(name))
    SubElement(annotation, "value", {"xsi:type": value_type, **value})
    return annotation


def _say(parent: Element, kind: str, text: str) -> Element:
    annotation = _annotate(parent, f"INTERPRETATION_{kind}", "ST")
    # XML cannot hold control characters, even escaped.
    annotation[-1].text = "".join(c if c.isprintable() or c == "\n" else " " for c in text)
    return annotation


def _locate(annotation: Element, from_s: float, to_s: float | None = None) -> None:
    region = SubElement(SubElement(annotation, "support"), "supportingROI", classCode="ROIBND")
    SubElement(region, "code", {"code": "ROIPS", **_ACT})
    boundary = SubElement(SubElement(region, "component"), "boundary")
    SubElement(boundary, "code", {"code": "TIME_RELATIVE", **_ACT})
    if to_s is None:
        SubElement(boundary, "value", {"xsi:type": "PQ", **_milliseconds(from_s)})
    else:
        value = SubElement(boundary, "value", {"xsi:type": "IVL_PQ"})
        SubElement(value, "low", _milliseconds(from_s))
        SubElement(value, "high", _milliseconds(to_s))


def _milliseconds(time_s: float) -> dict[str, str]:
    return {"value": f"{1000 * max(time_s, 0.0):.1f}", "unit": "ms"}
