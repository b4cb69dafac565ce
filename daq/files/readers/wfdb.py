"""PhysioNet's WFDB records."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from daq.files.annotations import BEAT_CLASSES, annotated_beats
from daq.files.contents import Channel, Contents
from daq.files.units import standard_unit
from daq.recording import Marker
from instruments.core import EcgLabError, Samples


def read(path: Path) -> Contents:
    import wfdb

    record = str(path.with_suffix(""))
    header = wfdb.rdheader(record)
    if not header.n_sig:
        raise EcgLabError("Its header lists no signals. Choose a record that has some.")

    def read_samples(indices: Sequence[int], first: int, stop: int) -> Samples:
        return wfdb.rdrecord(record, first, stop, list(indices)).p_signal.T

    channels = tuple(
        Channel(name, header.sig_len, float(header.fs), standard_unit(unit))
        for name, unit in zip(header.sig_name, header.units, strict=True)
    )
    contents = Contents(channels, read_samples, started=header.base_datetime)
    if not path.with_suffix(".atr").is_file():
        return contents
    notes = wfdb.rdann(record, "atr")
    rows = list(zip(notes.sample / header.fs, notes.symbol, notes.aux_note, strict=True))
    beats = [row for row in rows if row[1] in BEAT_CLASSES]
    markers = [
        Marker(float(t), note.strip("\0 ") or code) for t, code, note in rows if code not in BEAT_CLASSES
    ]
    reference = annotated_beats(
        [row[0] for row in beats], [row[1] for row in beats], header.sig_len / header.fs
    )
    return replace(contents, reference=reference, markers=tuple(markers))
