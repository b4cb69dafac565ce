"""A MATLAB file in the form that courses use: `ecg` (channels x samples) and `Fs`."""

from pathlib import Path
from typing import Any

import numpy as np

from daq.files import limits
from daq.files.units import ascii_unit
from daq.recording import Recording
from instruments.core import EcgLabError

_BYTES_PER_VALUE = 8


def write(recording: Recording, path: Path) -> list[str]:
    from scipy.io import savemat

    if recording.length * len(recording.channels) * _BYTES_PER_VALUE > limits.MAX_FILE_BYTES:
        raise EcgLabError(
            f"As a MAT-file it would be over the limit of {limits.MAX_FILE_BYTES // limits.MEGABYTE} MB. "
            "Export a selection, or choose WFDB, EDF+ or TDMS."
        )
    variables: dict[str, Any] = {
        "ecg": np.hstack([feed.signal.samples for feed in recording.feeds()]),
        "Fs": float(recording.fs),
        "labels": np.array(recording.channels, dtype=object),
        "unit": ascii_unit(recording.unit),
        "lead_index": float(recording.lead),
    }
    if (beats := recording.reference) is not None and len(beats):
        variables |= {"beat_time_s": beats.time_s, "beat_label": "".join(beats.labels)}
    with path.open("wb") as file:
        savemat(file, variables, do_compression=True)
    return []
