"""Opening a file of any format."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from daq.files.contents import Progress, explained, settle
from daq.files.readers import wfdb
from daq.recording import Recording


def open_recording(
    path: str | Path,
    *,
    fs: float | None = None,
    unit: str | None = None,
    channel: str | int | None = None,
    progress: Progress | None = None,
) -> Recording:
    file = Path(path)
    header = file.with_suffix(".hea")
    with explained(file.name):
        contents = replace(wfdb.read(header), name=header.stem)
    return settle(contents, fs, unit, channel)
