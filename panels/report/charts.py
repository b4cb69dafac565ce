"""The rate trend and the HRV plots."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from daq.recording import Marker
from instruments.analysis import Analysis, computed
from instruments.core import Measures, Samples
from instruments.hrv.intervals import RATE_INTERVALS, IntervalSorter, RecentRate
from instruments.hrv.nonlinear import successive_pairs
from instruments.hrv.spectrum import BANDS, welch_spectrum
from instruments.hrv.time_domain import MIN_NN_INTERVALS
from panels.decimation import decimate_curve
from panels.report.axes import Axes, Limits, limits_of
from panels.report.drawing import Drawing
from panels.report.parts import ACCENT, LEVEL_COLOURS, MUTED, PAGE_WIDTH_MM, Figure

TREND_MM, SQUARE_MM = 40.0, 56.0
TREND_POINTS = 1600
HISTOGRAM_BARS = 24
SPECTRUM_TOP_HZ = 0.5
EVENT_MM, LETTER_MM, LONGEST_EVENT = 3.6, 1.35, 24
EVENT_COLOUR, BAR_COLOUR = "#7a35a0", "#ece0f3"


def rate_trend(analysis: Analysis, events: Sequence[Marker]) -> list[Figure]:
    beats = analysis.beats
    rates = RecentRate().push(IntervalSorter().push(beats).readable_s)
    if np.isfinite(rates).sum() < 2:
        return []
    drawing = Drawing(TREND_MM)
    axes, per_s = _over_time(drawing, analysis, events, limits_of(rates, 20), "Heart rate (bpm)")
    drawing.curve(*decimate_curve(axes.x(beats.time_s * per_s), axes.y(rates), TREND_POINTS), ACCENT, 0.3)
    return [drawing.figure(f"The rate over the last {RATE_INTERVALS} intervals, at each beat.")]


def hrv_plots(analysis: Analysis, events: Sequence[Marker]) -> list[Figure]:
    """From the very intervals that the bench's HRV block used."""
    wires = [wire for wire in computed(analysis.snapshot, Measures).values() if "nn_ms" in wire.columns]
    if not wires or np.isfinite(wires[-1].column("nn_ms")).sum() < MIN_NN_INTERVALS:
        return []
    time_s, rr_ms, nn_ms = wires[-1].time_s, wires[-1].column("rr_ms"), wires[-1].column("nn_ms")
    drawing = Drawing(SQUARE_MM)
    _histogram(drawing, nn_ms[np.isfinite(nn_ms)])
    _poincare(drawing, nn_ms)
    _spectrum(drawing, time_s, nn_ms)
    caption = "Histogram, Poincaré plot and Welch spectrum of the NN intervals."
    return [_tachogram(analysis, events, time_s, rr_ms, nn_ms), drawing.figure(caption)]


def _over_time(
    drawing: Drawing, analysis: Analysis, events: Sequence[Marker], limits: Limits, title: str
) -> tuple[Axes, float]:
    long = analysis.duration_s
    unit, per_s = ("h", 1 / 3600) if long > 10_800 else ("min", 1 / 60) if long > 300 else ("s", 1.0)
    span = (analysis.start_s * per_s, analysis.end_s * per_s)
    axes = Axes(drawing, 0, PAGE_WIDTH_MM, (span, limits), (f"Time ({unit})", title))
    shown = [
        it for it in events if it.time_s <= analysis.end_s and (it.end_s or it.time_s) >= analysis.start_s
    ]
    _mark_events(drawing, axes, sorted(shown, key=lambda event: event.time_s), per_s)
    return axes, per_s


def _mark_events(drawing: Drawing, axes: Axes, events: Sequence[Marker], per_s: float) -> None:
    """A stretch is a bar along the bottom, and an instant a line with its label at the top."""
    free_from = {True: 0.0, False: 0.0}
    for event in events:
        left, right = axes.x([event.time_s * per_s, (event.end_s or event.time_s) * per_s]).tolist()
        if is_stretch := event.end_s is not None:
            drawing.box(left, axes.bottom - EVENT_MM, right - left, EVENT_MM - 0.15, BAR_COLOUR)
        drawing.segments([(x, axes.top, x, axes.bottom) for x in {left, right}], EVENT_COLOUR, 0.15)
        if left >= free_from[is_stretch]:
            label, down = (
                event.label[:LONGEST_EVENT],
                axes.bottom - 1 if is_stretch else axes.top + EVENT_MM - 0.8,
            )
            start = min(left + 0.6, PAGE_WIDTH_MM - LETTER_MM * len(label))
            drawing.text(start, down, label, EVENT_COLOUR, 2.3, "start")
            free_from[is_stretch] = start + LETTER_MM * len(label)


def _tachogram(
    analysis: Analysis, events: Sequence[Marker], time_s: Samples, rr_ms: Samples, nn_ms: Samples
) -> Figure:
    drawing = Drawing(TREND_MM)
    axes, per_s = _over_time(drawing, analysis, events, limits_of(rr_ms, 100), "RR interval (ms)")
    across, normal = axes.x(time_s * per_s), np.isfinite(nn_ms)
    left_out = np.isfinite(rr_ms) & ~normal
    drawing.curve(*decimate_curve(across[normal], axes.y(nn_ms[normal]), TREND_POINTS), ACCENT, 0.2)
    drawing.dots(across[left_out], axes.y(rr_ms[left_out]), LEVEL_COLOURS["orange"], 0.9)
    dots = f"dots are the {left_out.sum()} left out" if left_out.any() else "none was left out"
    return drawing.figure(f"The line joins the {normal.sum()} NN intervals; {dots}.")


def _histogram(drawing: Drawing, nn_ms: Samples) -> None:
    span = limits_of(nn_ms, 100)
    counts, edges = np.histogram(nn_ms, HISTOGRAM_BARS, span)
    axes = Axes(drawing, 0, PAGE_WIDTH_MM / 3, (span, (0, 1.05 * counts.max())), ("NN (ms)", "Intervals"))
    for left, right, top in zip(axes.x(edges[:-1]), axes.x(edges[1:]), axes.y(counts), strict=True):
        drawing.box(left, top, 0.9 * (right - left), axes.bottom - top, ACCENT)


def _poincare(drawing: Drawing, nn_ms: Samples) -> None:
    span = limits_of(nn_ms, 100)
    axes = Axes(drawing, PAGE_WIDTH_MM / 3, PAGE_WIDTH_MM / 3, (span, span), ("NN (ms)", "Next NN (ms)"))
    this, following = successive_pairs(nn_ms)
    drawing.segments([(axes.left, axes.bottom, axes.right, axes.top)], MUTED, 0.15)
    drawing.dots(axes.x(this), axes.y(following), ACCENT)


def _spectrum(drawing: Drawing, time_s: Samples, nn_ms: Samples) -> None:
    spectrum = welch_spectrum(time_s, nn_ms)
    if spectrum is None:
        drawing.text(PAGE_WIDTH_MM * 5 / 6, SQUARE_MM / 2, "Too short for a spectrum", MUTED)
        return
    shown = spectrum.hz <= SPECTRUM_TOP_HZ
    frequency_hz, density = spectrum.hz[shown], spectrum.density[shown] / 1000
    limits = ((0, SPECTRUM_TOP_HZ), (0, max(1.15 * density.max(), 1e-3)))
    titles = ("Frequency (Hz)", "Power (1000 ms²/Hz)")
    axes = Axes(drawing, PAGE_WIDTH_MM * 2 / 3, PAGE_WIDTH_MM / 3, limits, titles)
    for name in ("lf", "hf"):
        left, right = axes.x([BANDS[name].low_hz, BANDS[name].high_hz]).tolist()
        drawing.segments([(edge, axes.top, edge, axes.bottom) for edge in (left, right)], MUTED, 0.15)
        drawing.text((left + right) / 2, axes.top + 3, name.upper(), MUTED, 2.4)
    drawing.curve(axes.x(frequency_hz), axes.y(density), ACCENT, 0.3)
