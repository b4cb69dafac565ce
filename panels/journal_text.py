"""Journal entries as text. The pane and the report share it, so it needs no Qt."""

from __future__ import annotations

from collections.abc import Sequence

from course.journal import Answer, Entry, KeptTile, Reading, Remark, Result, Segment
from course.origin import Origin
from panels.formatting import DASH, format_number, format_quantity, format_time, title_of

# An interval in this range is shown as a rate in bpm. A shorter one, such as mains hum, is shown in Hz.
BEAT_S = (0.2, 6.0)
# The measures that are compared most often. They come first in the table.
FIRST_MEASURES = (
    *("qrs_errors_percent", "heart_rate_bpm", "sdnn_ms", "rmssd_ms", "pnn50_percent"),
    *("lf_ms2", "hf_ms2", "lf_hf", "pr_ms", "qrs_ms", "qt_ms", "qtc_ms"),
)
READING_HEADERS = ("Label", "Time", "As a rate", "Change", "Peak to peak", "From", "Trace")
SIMULATED = "Simulated: this signal was made by a computer, and is no person's ECG."


def device_text(origin: Origin) -> str:
    if not origin.device:
        return "Not stated in the recording"
    return f"SIMULATED: {origin.device}" if origin.simulated else origin.device


def origin_text(origin: Origin) -> str:
    return origin.name + " (simulated)" * (origin.simulated and "simulated" not in origin.name.lower())


def tile_title(tile: KeptTile) -> str:
    return f"{tile.label} at {format_time(tile.at_s)}"


def answer_text(answer: Answer) -> str:
    return "; ".join(answer.values)


def duration(reading: Reading) -> str:
    seconds = reading.to_s - reading.from_s
    return f"{1000 * seconds:.0f} ms" if seconds < 10 else f"{seconds:.2f} s"


def rate(reading: Reading) -> str:
    seconds = reading.to_s - reading.from_s
    if not 0 < seconds <= BEAT_S[1]:
        return DASH
    return (
        format_quantity(60 / seconds, "bpm") if seconds >= BEAT_S[0] else format_quantity(1 / seconds, "Hz")
    )


def height(value: float | None, unit: str) -> str:
    if value is None:
        return DASH
    return (
        f"{format_number(value, 3)} mV" if unit == "mV" else format_quantity(value, unit or "(unit unknown)")
    )


def reading_cells(reading: Reading) -> list[str]:
    heights = [height(value, reading.unit) for value in (reading.change, reading.peak_to_peak)]
    return [
        reading.label,
        duration(reading),
        rate(reading),
        *heights,
        format_time(reading.from_s, 2),
        reading.trace,
    ]


def stretch(segment: Segment) -> str:
    return f"{format_time(segment.from_s)} to {format_time(segment.to_s)}"


def comparison(segments: Sequence[Segment]) -> list[tuple[str, list[str]]]:
    """For each measure that any segment has: its title, and its value in every segment."""
    keyed = [_by_title(segment.results) for segment in segments]
    names = {title: result.name for results in keyed for title, result in results.items()}
    places = {name: place for place, name in enumerate(FIRST_MEASURES)}
    return [
        (title, [_value(results.get(title)) for results in keyed])
        for title in sorted(names, key=lambda title: places.get(names[title], len(FIRST_MEASURES)))
    ]


def label_of(entry: Entry) -> str:
    kind = {Reading: "Reading", Segment: "Segment", Remark: "Remark"}.get(type(entry), "Figure")
    return f"{kind} “{entry.label}”" if entry.label else f"The {kind.lower()}"


def remark_text(remark: Remark) -> str:
    return f"{remark.label}. {remark.text}" if remark.label else remark.text


def entry_count(count: int) -> str:
    return f"{count} {'entry' if count == 1 else 'entries'}"


def _by_title(results: Sequence[Result]) -> dict[str, Result]:
    """A measure that several blocks give is named after each."""
    names = [result.name for result in results]
    titled = {}
    for result in results:
        block = f"{result.block}: " if names.count(result.name) > 1 else ""
        unit = f" ({result.unit})" if result.unit else ""
        titled[f"{block}{title_of(result.name)}{unit}"] = result
    return titled


def _value(result: Result | None) -> str:
    return DASH if result is None else format_quantity(result.value, "")
