"""Stretches of the recording on ECG paper."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from daq.recording import Recording
from instruments.analysis import Analysis
from instruments.core import Samples, Waveform
from instruments.leads import STANDARD_LEADS, standard_lead
from panels.decimation import decimate_curve
from panels.formatting import format_time, title_of
from panels.report.drawing import Drawing
from panels.report.parts import ACCENT, LEVEL_COLOURS, MUTED, PAGE_WIDTH_MM, Figure

MM_PER_S = 25.0
STRIP_S = PAGE_WIDTH_MM / MM_PER_S
ROW_MM = 30.0
LABEL_ROOM_MM = 5.0
GAINS_MM_PER_MV = (10.0, 5.0, 2.5)
# A smaller trace is not in the unit that it claims, and a larger one has been amplified.
SMALLEST_MV = 0.05
EPISODES_SHOWN = 2
POINTS_PER_STRIP = 2400
_FINE, _BOLD = "#f8dcdc", "#eeaaaa"
_LABEL_COLOURS = {"N": MUTED, "S": LEVEL_COLOURS["orange"], "V": LEVEL_COLOURS["red"], "Q": ACCENT}


@dataclass(frozen=True)
class _Scale:
    mm_per_unit: float
    description: str


def strips(analysis: Analysis, recording: Recording) -> list[Figure]:
    """The start, the twelve leads if there are any, and the first and the longest episode of each finding."""
    if recording.is_rr_list:
        return []
    figures = [strip(analysis, recording, analysis.start_s, "The start")]
    if twelve := _twelve_leads(analysis, recording):
        figures.append(twelve)
    shown: dict[float, list[str]] = {}
    for finding in analysis.findings:
        if finding.level != "green" and finding.episodes:
            longest = max(finding.episodes, key=lambda episode: round(episode[1] - episode[0], 1))
            for onset_s, _ in list(dict.fromkeys([finding.episodes[0], longest]))[:EPISODES_SHOWN]:
                from_s = max(min(round(onset_s - STRIP_S / 3), analysis.end_s - STRIP_S), analysis.start_s)
                shown.setdefault(from_s, []).append(f"{title_of(finding.code)} at {format_time(onset_s, 1)}")
    if analysis.start_s in shown:
        figures[0] = strip(analysis, recording, analysis.start_s, "; ".join(shown.pop(analysis.start_s)))
    return figures + [strip(analysis, recording, from_s, "; ".join(names)) for from_s, names in shown.items()]


def _read(analysis: Analysis, recording: Recording, from_s: float) -> Waveform:
    return recording.feed(*recording.span(from_s, min(from_s + STRIP_S, analysis.end_s))).signal


def strip(analysis: Analysis, recording: Recording, from_s: float, title: str) -> Figure:
    signal = _read(analysis, recording, from_s)
    signal = signal.channel(signal.channels.index(analysis.channel))
    drawing, scale = _paper(ROW_MM), _scale([signal], ROW_MM - LABEL_ROOM_MM)
    _trace(drawing, signal, from_s, (ROW_MM + LABEL_ROOM_MM) / 2 - 0.5, scale)
    beats = analysis.beats.between(from_s, signal.until_s)
    for time_s, label in zip(beats.time_s.tolist(), beats.labels.tolist(), strict=True):
        across = min(max((time_s - from_s) * MM_PER_S, 1.2), PAGE_WIDTH_MM - 1.2)
        drawing.text(
            across, 3.6, label if "label" in beats.columns else "▾", _LABEL_COLOURS.get(label, MUTED), 3
        )
    return drawing.figure(
        f"{title}. {analysis.channel} as recorded, from {format_time(from_s, 1)}; {scale.description}."
    )


def _twelve_leads(analysis: Analysis, recording: Recording) -> Figure | None:
    present = {lead: index for index, name in enumerate(recording.channels) if (lead := standard_lead(name))}
    if len(present) < len(STANDARD_LEADS) / 2:
        return None
    signal, column_s = _read(analysis, recording, analysis.start_s), STRIP_S / 4
    cells = {
        lead: (place % 3, place // 3 * column_s)
        for place, lead in enumerate(STANDARD_LEADS)
        if lead in present
    }
    pieces = {
        lead: signal.channel(present[lead]).between(
            signal.start_s + at_s, signal.start_s + at_s + column_s - 0.06
        )
        for lead, (_, at_s) in cells.items()
    }
    drawing, scale = _paper(3 * ROW_MM), _scale(list(pieces.values()), 1.2 * ROW_MM)
    for lead, (row, at_s) in cells.items():
        _trace(drawing, pieces[lead], signal.start_s, (row + 0.5) * ROW_MM, scale)
        drawing.text(at_s * MM_PER_S + 1, row * ROW_MM + 4, lead, ACCENT, 3.2, "start")
    return drawing.figure(
        f"The standard leads as recorded, from {format_time(signal.start_s, 1)}; {scale.description}."
    )


def _paper(height_mm: float) -> Drawing:
    drawing = Drawing(height_mm)
    for step_mm, colour, width_mm in ((1, _FINE, 0.1), (5, _BOLD, 0.18)):
        across, down = (range(0, int(size) + 1, step_mm) for size in (PAGE_WIDTH_MM, height_mm))
        lines = [*(f"M{x} 0V{height_mm:g}" for x in across), *(f"M0 {y}H{PAGE_WIDTH_MM:g}" for y in down)]
        drawing.path("".join(lines), colour, width_mm)
    return drawing


def _extent(samples: Samples) -> tuple[float, float]:
    known = samples[np.isfinite(samples)]
    return (float(known.min()), float(known.max())) if len(known) else (0.0, 0.0)


def _scale(signals: list[Waveform], room_mm: float) -> _Scale:
    swing = max(high - low for low, high in (_extent(signal.samples) for signal in signals))
    millivolts = signals[0].millivolts_per_unit
    for gain in GAINS_MM_PER_MV:
        if millivolts and SMALLEST_MV <= swing * millivolts <= room_mm / gain:
            return _Scale(gain * millivolts, f"{MM_PER_S:g} mm/s, {gain:g} mm/mV")
    fitted = room_mm * 0.9 / swing if 0 < swing < math.inf else 0.0
    return _Scale(fitted, f"{MM_PER_S:g} mm/s, height fitted to the paper")


def _trace(drawing: Drawing, signal: Waveform, left_s: float, middle_mm: float, scale: _Scale) -> None:
    samples = np.where(np.isfinite(signal.samples[0]), signal.samples[0], np.nan)
    heights = middle_mm - (samples - sum(_extent(samples)) / 2) * scale.mm_per_unit
    drawing.curve(*decimate_curve((signal.time_s - left_s) * MM_PER_S, heights, POINTS_PER_STRIP))
