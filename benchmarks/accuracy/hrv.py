"""Full HRV beside NeuroKit2 on the same NN intervals: the annotated beats of ten MIT-BIH records."""

import sys
import warnings
from dataclasses import replace
from pathlib import Path

import neurokit2 as nk
import numpy as np

import ecglab
from instruments.core import Beats
from instruments.hrv.full import FullHrv
from instruments.hrv.nonlinear import LONG_BOXES, SHORT_BOXES

# Sinus rhythm with at most a few ectopic beats.
RECORDS = (101, 103, 112, 113, 115, 117, 121, 122, 123, 212)
LENGTHS_S = {"5 min": 300, "30 min": 1800}
SAME_NAME = {
    "sdnn_ms": "SDNN",
    "rmssd_ms": "RMSSD",
    "pnn50_percent": "pNN50",
    "sd1_ms": "SD1",
    "sd2_ms": "SD2",
}
SPECTRAL = {"vlf_ms2": "VLF", "lf_ms2": "LF", "hf_ms2": "HF", "lf_hf": "LFHF"}


def ours(nn_ms: np.ndarray) -> dict[str, float]:
    time_s = np.cumsum([0, *nn_ms]) / 1000
    beats, block = (
        replace(Beats.at(time_s, time_s[-1] + 1, label=["N"] * len(time_s)), final=True),
        FullHrv(remove_artefacts=False),
    )
    block.setup(beats)
    return dict(block.process(beats).summary)


def theirs(nn_ms: np.ndarray) -> dict[str, float]:
    intervals = {"RRI": nn_ms, "RRI_Time": np.cumsum(nn_ms) / 1000}
    table = nk.hrv_time(intervals).iloc[0].to_dict()
    if nn_ms.sum() <= 1000 * LENGTHS_S["5 min"]:
        table |= nk.hrv_nonlinear(intervals).iloc[0].to_dict()
    else:
        # On half an hour, hrv_nonlinear spends minutes on measures that we do not have.
        table["HRV_SampEn"] = nk.entropy_sample(nn_ms, dimension=2, tolerance=0.2 * nn_ms.std(ddof=1))[0]
    table |= nk.hrv_frequency(intervals, normalize=False).iloc[0].to_dict()
    names = SAME_NAME | SPECTRAL | {"sample_entropy": "SampEn", "triangular_index": "HTI"}
    found = {name: table.get(f"HRV_{other}", np.nan) for name, other in names.items()}
    found["lomb_lf_hf, against its Welch"] = found["lf_hf"]
    for name, boxes in (("dfa_alpha1", SHORT_BOXES), ("dfa_alpha2", LONG_BOXES)):
        found[f"{name}, its own boxes"] = table.get(f"HRV_DFA_{name[4:]}", np.nan)
        found[f"{name}, our boxes"] = nk.fractal_dfa(nn_ms, scale=np.array(boxes), overlap=False)[0]
    return found


def main(data: Path) -> None:
    warnings.simplefilter("ignore")
    differences: dict[str, dict[str, list[float]]] = {}
    for number in RECORDS:
        beats = ecglab.open_recording(data / "mitdb" / f"{number}.hea").reference
        normal = beats.labels == "N"
        nn_ms = 1000 * beats.rr_s[1:][normal[1:] & normal[:-1]]
        for length, seconds in LENGTHS_S.items():
            stretch = nn_ms[np.cumsum(nn_ms) < 1000 * seconds].round(6)
            own = ours(stretch)
            for name, value in theirs(stretch).items():
                if (mine := own.get(name.partition(",")[0])) is not None and np.isfinite(value):
                    percent = 0.0 if mine == value else 100 * abs(mine / value - 1)
                    differences.setdefault(name, {}).setdefault(length, []).append(percent)
    print(f"| Difference from NeuroKit2 {nk.__version__}, % (median / largest) | {' | '.join(LENGTHS_S)} |")
    print("|---|---|---|")
    for name, by_length in differences.items():
        found = [by_length.get(length) for length in LENGTHS_S]
        cells = [f"{np.median(one):.1f} / {max(one):.1f}" if one else "-" for one in found]
        print(f"| {name} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
