"""DICOM waveforms: twelve-lead, general and ambulatory ECGs."""

from __future__ import annotations

import warnings
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from daq.files import limits
from daq.files.contents import Contents
from daq.files.messages import one_line
from daq.files.strips import Strip, laid_out
from daq.files.units import standard_unit
from instruments.core import EcgLabError
from instruments.leads import standard_lead

_AGAIN = "Export it again from the device."
_MOST_DEFLATE_RATIO = 1032


def read(path: Path) -> Contents:
    import pydicom

    with warnings.catch_warnings(action="ignore"):
        limits.check_bytes(path.stat().st_size)
        _check_deflated(path)
        # Without `force`, a file that lacks the optional preamble is refused.
        dataset = pydicom.dcmread(path, force=True, stop_before_pixels=True)
        groups = list(dataset.get("WaveformSequence") or ())
        if not groups:
            is_dicom = "SOPClassUID" in dataset
            what = (
                "DICOM without a waveform, such as a picture or a PDF of an ECG" if is_dicom else "no DICOM"
            )
            raise EcgLabError(f"It is {what}. Export the ECG as a DICOM waveform, HL7 aECG or CSV.")
        # Derived groups hold median beats.
        measured = [i for i, group in enumerate(groups) if group.get("WaveformOriginality") != "DERIVED"]
        sets = [_strips(dataset, index) for index in measured or [0]]
        return replace(laid_out(sets), started=_started(dataset))


def _check_deflated(path: Path) -> None:
    """pydicom unpacks such a file whole, whatever its size."""
    from pydicom.errors import InvalidDicomError
    from pydicom.filereader import read_file_meta_info
    from pydicom.uid import DeflatedExplicitVRLittleEndian

    with suppress(InvalidDicomError):
        is_deflated = read_file_meta_info(path).get("TransferSyntaxUID") == DeflatedExplicitVRLittleEndian
        if is_deflated and path.stat().st_size * _MOST_DEFLATE_RATIO > limits.MAX_FILE_BYTES:
            raise EcgLabError("It is deflated, and could unpack beyond the limit. Export it uncompressed.")


def _strips(dataset: Any, index: int) -> list[Strip]:
    from pydicom.waveforms import multiplex_array

    group = dataset.WaveformSequence[index]
    stated = group.NumberOfWaveformChannels * group.NumberOfWaveformSamples
    limits.check_channels(group.NumberOfWaveformChannels)
    limits.check_values(stated)
    if len(group.get("WaveformData") or b"") < stated * group.WaveformBitsAllocated // 8:
        raise EcgLabError(f"It is cut short: its waveform lacks samples. {_AGAIN}")
    if group.WaveformSampleInterpretation in ("MB", "AB"):
        raise EcgLabError("Its waveform is coded as sound is. Export it with linear samples.")
    counts = multiplex_array(dataset, index, as_raw=True)
    padding = np.frombuffer((group.get("WaveformPaddingValue") or b"")[: counts.itemsize], counts.dtype)
    if dataset.original_encoding[1] is False:
        counts, padding = counts.byteswap(), padding.byteswap()
    fs = float(group.get("SamplingFrequency") or 0) or None
    start_s = float(group.get("MultiplexGroupTimeOffset") or 0) - _first_offset_ms(dataset)
    return [
        _strip(channel, np.where(np.isin(row, padding), np.nan, row), fs, start_s / 1000)
        for channel, row in zip(group.ChannelDefinitionSequence, counts.T, strict=True)
    ]


def _first_offset_ms(dataset: Any) -> float:
    return min(float(group.get("MultiplexGroupTimeOffset") or 0) for group in dataset.WaveformSequence)


def _strip(channel: Any, counts: np.ndarray, fs: float | None, start_s: float) -> Strip:
    source, units = (
        (channel.get(name) or [{}])[0]
        for name in ("ChannelSourceSequence", "ChannelSensitivityUnitsSequence")
    )
    names = [one_line(str(text or "")) for text in (source.get("CodeMeaning"), channel.get("ChannelLabel"))]
    name = next(filter(None, [*map(standard_lead, names), *names]), "ECG")
    if not (sensitivity := float(channel.get("ChannelSensitivity") or 0)):
        return Strip(name, fs, None, counts, start_s)
    scale = sensitivity * float(channel.get("ChannelSensitivityCorrectionFactor") or 1)
    unit = standard_unit(one_line(str(units.get("CodeValue") or "")))
    return Strip(name, fs, unit, counts * scale + float(channel.get("ChannelBaseline") or 0), start_s)


def _started(dataset: Any) -> datetime | None:
    with suppress(ValueError):
        return datetime.strptime(str(dataset.get("AcquisitionDateTime"))[:14], "%Y%m%d%H%M%S")
    return None
