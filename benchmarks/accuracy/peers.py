"""The open QRS detectors that pip installs, scored on MIT-BIH in the same way as ours."""

import sys
import warnings
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

import neurokit2
import numpy as np
import sleepecg
from wfdb import processing

import ecglab
from benchmarks.common.labelled import DS2
from benchmarks.common.tables import heading, row, se_and_ppv
from ecglab.scoring import pooled, score_beats
from instruments.core import Beats, Samples


def _neurokit(method: str) -> Callable[[Samples, int], Samples]:
    def detect(samples: Samples, fs: int) -> Samples:
        cleaned = neurokit2.ecg_clean(samples, sampling_rate=fs, method=method)
        return neurokit2.ecg_findpeaks(cleaned, sampling_rate=fs, method=method)["ECG_R_Peaks"]

    return detect


# Each gives the sample indices of the beats.
PEERS: dict[str, Callable[[Samples, int], Samples]] = {
    f"wfdb {version('wfdb')}, XQRS": lambda samples, fs: processing.xqrs_detect(samples, fs, verbose=False),
    f"NeuroKit2 {version('neurokit2')}, Pan-Tompkins": _neurokit("pantompkins1985"),
    f"SleepECG {version('sleepecg')}": sleepecg.detect_heartbeats,
    f"NeuroKit2 {version('neurokit2')}, default": _neurokit("neurokit"),
}


def main(data: Path) -> None:
    recordings = {
        it.stem: ecglab.open_recording(it, channel=0) for it in sorted((data / "mitdb").glob("*.hea"))
    }
    heading("MIT-BIH, %", "QRS Se / +P", "Errors", "Errors, DS2")
    for name, detect in PEERS.items():
        scores = {}
        for record, it in recordings.items():
            with warnings.catch_warnings(action="ignore"):
                peaks = detect(it.read(0, it.length)[it.lead].copy(), round(it.fs))
            scores[record] = score_beats(
                Beats.at(np.sort(peaks) / it.fs, it.duration_s), it, 0.0, it.duration_s
            )
        whole, test = pooled(scores.values())["qrs"], pooled(scores[str(number)] for number in DS2)["qrs"]
        row(name, se_and_ppv(whole, 2), f"{whole.errors_percent:.2f}", f"{test.errors_percent:.2f}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
