"""How a file's contents and a person's answers (rate, unit, channel) become a Recording."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from daq.files import limits, rr_lists
from daq.files.annotations import DETECTED_REMARK, are_detected
from daq.files.arguments import checked_answers
from daq.files.channel_choice import choose_channel
from daq.files.contents import Channel, Contents
from daq.files.messages import explained
from daq.files.units import standard_unit
from daq.recording import Marker, Recording
from instruments.core import Beats, EcgLabError, Samples
from instruments.core.wires import MILLIVOLTS_PER_UNIT
from instruments.leads import find_channel

_SAME_RATE = 1e-3


class Ambiguous(EcgLabError):
    """The file leaves its rate or channel open. The message names the flag that settles it."""


def resolve_metadata(
    contents: Contents, fs: float | None = None, unit: str | None = None, channel: str | int | None = None
) -> Recording:
    """The chosen channel, with all others of its rate and kind of unit. Answers overrule the file."""
    fs, unit, channel = checked_answers(fs, unit, channel)
    if interval_unit := rr_lists.unit_of(contents, fs, unit):
        return rr_lists.as_recording(contents, interval_unit)
    index, choice = choose_channel(contents, fs) if channel is None else _find(contents, channel)
    _ask_what_is_open(contents, index, fs)
    assert index is not None
    lead = contents.channels[index]
    rate = _checked_rate(contents.name, lead.fs if fs is None else fs)
    if lead.length / rate > limits.MAX_DAYS * 24 * 3600:
        raise EcgLabError(
            f"{contents.name} lasts over the limit of {limits.MAX_DAYS} days. Check its rate, or split it."
        )
    scales = _scales_to(lead, contents.channels, any_unit=bool(unit))
    kept, factors = list(scales), np.array(list(scales.values()))[:, None]

    def read(first: int, stop: int) -> Samples:
        if stop <= first:
            return np.empty((len(kept), 0))
        with explained(contents.name), np.errstate(all="ignore"):
            samples = contents.read(kept, first, stop) * factors
        samples[np.isinf(samples)] = np.nan
        return samples

    # Annotations belong to samples, so they move with a rate that is overruled.
    stretch = (lead.fs or 1.0) / rate
    return Recording(
        name=contents.name,
        fs=rate,
        channels=tuple(contents.channels[i].name for i in kept),
        unit=standard_unit(unit) or lead.unit,
        length=max(contents.channels[i].length for i in kept),
        read=read,
        lead=kept.index(index),
        reference=_stretched_beats(contents.reference, stretch),
        markers=tuple(_stretched_marker(marker, stretch) for marker in contents.markers),
        started=contents.started,
        properties=contents.properties,
        files=contents.files,
        warnings=(
            *contents.warnings,
            *filter(None, [choice]),
            *_remarks(contents, lead, kept, rate, standard_unit(unit)),
        ),
    )


def _find(contents: Contents, wanted: str | int) -> tuple[int, str]:
    """Also by a heading as the file has it, with the unit: `Potential (mV)`."""
    names, text = contents.names, str(wanted).strip()
    headings = [f"{channel.name} ({channel.unit})" for channel in contents.channels]
    index = headings.index(text) if text in headings else find_channel(names, wanted)
    if text not in names or names[index] == text:
        return index, ""
    return index, (
        f"--channel {text} counts from 0, and is the channel named '{names[index]}'. "
        f"Another channel is named '{text}': for that one, give --channel {names.index(text)}."
    )


def _ask_what_is_open(contents: Contents, index: int | None, fs: float | None) -> None:
    questions = []
    if index is None:
        listed = ", ".join(f"{i} ({name})" for i, name in enumerate(contents.names))
        questions.append(f"No channel is named like an ECG. Choose one with --channel: {listed}.")
    if fs is None and contents.channels[index or 0].fs is None:
        doubt = contents.rate_doubt or "It does not state its sample rate."
        questions.append(f"{doubt} Give the sample rate in Hz with --fs.")
        if rr_lists.could_be(contents):
            questions.append("If it lists RR intervals, give --unit ms or --unit s instead.")
    if questions:
        raise Ambiguous(f"{contents.name}: {' '.join(questions)}")


def _checked_rate(name: str, fs: float | None) -> float:
    if fs is None or not limits.MIN_FS_HZ <= fs <= limits.MAX_FS_HZ:
        raise Ambiguous(
            f"{name}: A sample rate of {fs:g} Hz is outside the limits of {limits.MIN_FS_HZ:g} to "
            f"{limits.MAX_FS_HZ:g} Hz. Give the true rate with --fs, or another channel with --channel."
        )
    return float(fs)


def _scales_to(lead: Channel, channels: Sequence[Channel], any_unit: bool) -> dict[int, float]:
    """By index, the channels that can share a wire with `lead`, and the factors to its unit."""
    scales = {}
    for index, channel in enumerate(channels):
        if channel.fs != lead.fs:
            continue
        if channel.unit in MILLIVOLTS_PER_UNIT and lead.unit in MILLIVOLTS_PER_UNIT:
            scales[index] = MILLIVOLTS_PER_UNIT[channel.unit] / MILLIVOLTS_PER_UNIT[lead.unit]
        elif channel.unit == lead.unit or (any_unit and channel.unit is None):
            scales[index] = 1.0
    return scales


def _remarks(
    contents: Contents, lead: Channel, kept: Sequence[int], fs: float, unit: str | None
) -> Iterator[str]:
    if lead.fs is not None and not math.isclose(lead.fs, fs, rel_tol=_SAME_RATE):
        yield f"The file states {lead.fs:g} Hz; it is read at {fs:g} Hz, as asked."
    if unit and lead.unit and unit != lead.unit:
        yield f"The file states the unit {lead.unit}; its numbers are read as {unit}, as asked."
    if (unit or lead.unit) not in MILLIVOLTS_PER_UNIT:
        stated = f"'{unit or lead.unit}' is no voltage" if unit or lead.unit else "is unknown"
        yield f"The unit {stated}, so amplitudes are not judged. If it is V, mV or uV, give it with --unit."
    if contents.reference is not None and are_detected(contents.properties):
        yield DETECTED_REMARK
    if others := [name for index, name in enumerate(contents.names) if index not in kept]:
        yield f"Left out, as their rate or unit is not that of {lead.name}: {', '.join(others)}."


def _stretched_beats(beats: Beats | None, stretch: float) -> Beats | None:
    if beats is None or stretch == 1:
        return beats
    moved = replace(beats, time_s=beats.time_s * stretch, until_s=beats.until_s * stretch)
    return moved.with_columns(rr_s=beats.rr_s * stretch)


def _stretched_marker(marker: Marker, stretch: float) -> Marker:
    end_s = None if marker.end_s is None else marker.end_s * stretch
    return Marker(marker.time_s * stretch, marker.label, end_s)
