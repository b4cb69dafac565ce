"""GE MUSE XML: a resting ECG, with each lead as little-endian integers in Base64."""

from __future__ import annotations

import base64
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from xml.etree.ElementTree import Element

import numpy as np

from daq.files.contents import Contents
from daq.files.messages import one_line
from daq.files.strips import Strip, laid_out
from daq.files.tables.numbers import number
from daq.files.units import standard_unit
from instruments.core import EcgLabError
from instruments.leads import standard_lead

_AGAIN = "Export it again from MUSE, with its waveforms."


def parse(root: Element) -> Contents:
    # The other waveform holds the median beats, and comes first.
    waveforms = [one for one in root.iter("Waveform") if _text(one, "WaveformType").lower() != "median"]
    rhythm = waveforms[-1] if waveforms else None
    leads = (
        [] if rhythm is None else [lead for lead in rhythm.iter("LeadData") if _text(lead, "WaveFormData")]
    )
    if rhythm is None or not leads:
        raise EcgLabError(f"It is GE MUSE XML without a rhythm strip. {_AGAIN}")
    base, exponent = (number(_text(rhythm, tag)) for tag in ("SampleBase", "SampleExponent"))
    fs = base * 10 ** (exponent or 0) if base and abs(exponent or 0) < 10 else None
    return replace(laid_out([[_strip(lead, fs) for lead in leads]]), started=_started(root))


def _text(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()


def _strip(lead: Element, fs: float | None) -> Strip:
    name = one_line(_text(lead, "LeadID"))
    size = {"1": 1, "4": 4}.get(_text(lead, "LeadSampleSize"), 2)
    try:
        # Some exports leave out the padding, and more of it does no harm.
        counts = np.frombuffer(base64.b64decode(_text(lead, "WaveFormData") + "=="), f"<i{size}")
    except ValueError:
        raise EcgLabError(f"The samples of lead {name} are not whole Base64. {_AGAIN}") from None
    if len(counts) < (stated := number(_text(lead, "LeadSampleCountTotal")) or 0):
        raise EcgLabError(f"Lead {name} has {len(counts):,} of its {stated:,.0f} samples. {_AGAIN}")
    scale = number(_text(lead, "LeadAmplitudeUnitsPerBit"))
    unit = standard_unit(one_line(_text(lead, "LeadAmplitudeUnits"))) if scale else None
    return Strip(standard_lead(name) or name or "ECG", fs, unit, counts * (scale or 1.0))


def _started(root: Element) -> datetime | None:
    day, time = (_text(root, f"TestDemographics/Acquisition{part}") for part in ("Date", "Time"))
    with suppress(ValueError):
        return datetime.strptime(f"{day} {time}", "%m-%d-%Y %H:%M:%S")
    return None
