"""Refits instruments/waves/delineator/weights.json: python -m training.delineator DATA_FOLDER

Where the waves lie is learnt from all leads of two thirds of LUDB. That has few records without P waves, so
whether there is one is also learnt from the rhythm labels of PTB-XL, folds 1-6. The simulator adds what both
lack: fast rates, very long PR intervals and missing T waves.
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks

from benchmarks.common import labelled
from daq.files import open_recording
from instruments.core import Beats, Samples, Waveform
from instruments.core.wires import WAVE_COLUMNS
from instruments.filters.median_baseline import MedianBaseline
from instruments.filters.wavelet_denoise import WaveletDenoise
from instruments.leads import STANDARD_LEADS
from instruments.waves.delineator import features
from instruments.waves.delineator.dilated_cnn import Traces
from instruments.waves.delineator.features import GRID_S, SPANS, Shapes
from instruments.waves.delineator.landmarks import WEIGHTS, Networks, find_qrs
from instruments.waves.delineator.shapes import BeatShapes
from sim.device import simulate
from training.dilated_cnn import ANYWHERE, fit_network

WIDTH = 12
STEPS = {"qrs": 6000, "p": 14000, "t": 8000}
LANDMARKS = {
    "qrs": ("qrs_on_s", "qrs_off_s"),
    "p": labelled.LUDB_COLUMNS["p"],
    "t": labelled.LUDB_COLUMNS["t"],
}
# Each lead is shown several times, spoilt in another way each time. Lead II is the one most used.
AUGMENTATIONS = dict.fromkeys(STANDARD_LEADS, 5) | {"II": 16}
RHYTHM_LEADS = {"AFIB": ("II", "II", "II", "I", "V1", "V5"), "SR": ("II",), "crowded": ("II", "II", "II")}
# Sinus rhythms in which P tends to lie on the T wave.
CROWDED = {"STACH", "1AVB"}
SIMULATIONS = 350

Example = tuple[Shapes, dict[str, Samples]]


def rough_beats(leads: Waveform) -> Samples:
    """Peaks of the slope summed over all leads. LUDB does not mark a record's first and last beats."""
    slope = np.abs(gaussian_filter1d(leads.samples, 0.008 * leads.fs, order=1)).sum(axis=0)
    slope = gaussian_filter1d(slope, 0.02 * leads.fs)
    return find_peaks(slope, 0.5 * np.percentile(slope, 98), distance=0.25 * leads.fs)[0] / leads.fs


def augment(ecg: Waveform, random: np.random.Generator) -> Waveform:
    """The lead with some noise and wander, and with or without the filters of a bench."""
    size = np.ptp(ecg.samples)
    noise = gaussian_filter1d(random.normal(size=len(ecg)), random.uniform(0.001, 0.012) * ecg.fs)
    noise *= random.choice([0, 0, 0.003, 0.01, 0.02]) / noise.std()
    wander = random.choice([0, 0.2]) * np.sin(random.uniform(0.5, 3) * ecg.time_s + random.uniform(0, 6))
    ecg = ecg.with_samples(ecg.samples + size * (noise + wander))
    for vi in [MedianBaseline(), WaveletDenoise()][: random.choice([0, 1, 2])]:
        vi.setup(ecg)
        ecg = vi.process(ecg)[0]
    return ecg


def cut(ecg: Waveform, near_s: Samples, pace: float, random: np.random.Generator) -> tuple[Samples, Shapes]:
    """Beats marked as some detector might: on the top, the bottom, or a peak of another lead.

    `pace` plays the record faster, for heart rates and wave widths that LUDB lacks.
    """
    around = np.rint(near_s[:, np.newaxis] * ecg.fs + np.arange(-0.04 * ecg.fs, 0.04 * ecg.fs)).astype(int)
    heights = ecg.samples[0].take(around, mode="clip")
    marks = [heights, -heights, np.abs(heights - heights[:, :1])][random.choice([0, 0, 1, 2, 2])]
    shift = round(random.choice([0, 1]) * random.uniform(-0.02, 0.02) * ecg.fs)
    peaks = (around[:, 0] + marks.argmax(axis=1) + shift).clip(0, len(ecg) - 1)
    played = Waveform(ecg.samples, ecg.fs * pace, final=True)
    beats = Beats.at(peaks / played.fs, played.until_s)
    shapes = BeatShapes(played.fs).push(beats, played)[1][0].shapes
    # The polarity of the QRS complex says little about that of P and T; and any beat may be the first.
    sign = np.float32(random.choice([1, 1, 1, -1]))
    known = random.random((len(peaks), 1)) > 0.1
    typical, alike = shapes.typical * sign * known, shapes.alike * known
    return beats.time_s, shapes._replace(slope=shapes.slope * sign, typical=typical, alike=alike)


def read(path: Path) -> Waveform:
    recording = open_recording(path)
    return Waveform(recording.read(0, recording.length), recording.fs, 0, STANDARD_LEADS, final=True)


def ludb_examples(path: Path, random: np.random.Generator) -> Iterator[Example]:
    leads = read(path)
    rough_s = rough_beats(leads)
    for index, lead in enumerate(STANDARD_LEADS):
        marked = labelled.ludb_beats(path, lead)
        if len(marked) < 3:
            continue
        middle_s = (marked.column("qrs_on_s") + marked.column("qrs_off_s")) / 2
        middle_s = np.where(
            np.abs(middle_s - marked.time_s) < 0.1, (middle_s + marked.time_s) / 2, marked.time_s
        )
        before_s, after_s = rough_s[rough_s < middle_s[0] - 0.25], rough_s[rough_s > middle_s[-1] + 0.25]
        rows = slice(len(before_s), len(before_s) + len(marked))
        for _ in range(AUGMENTATIONS[lead]):
            pace = random.choice([1, random.uniform(0.85, 1.35)])
            ecg = augment(leads.channel(index), random)
            peaks_s, shapes = cut(ecg, np.concatenate([before_s, middle_s, after_s]), pace, random)
            times = {name: marked.column(name) / pace - peaks_s[rows] for name in marked.columns}
            # Marking starts at a QRS complex, so the first beat's missing P wave says nothing.
            absent = np.isnan(marked.column("p_s")) & (np.arange(len(marked)) > 0)
            yield Shapes(*(part[rows] for part in shapes)), times | {"has_p": np.where(absent, 0.0, np.nan)}


def rhythm_examples(case: labelled.Case, random: np.random.Generator) -> Iterator[Example]:
    rhythm = "AFIB" if "AFIB" in case.codes else "SR"
    if rhythm == "SR" and (not case.codes & {"SR", "STACH", "SBRAD"} or case.codes & {"PVC", "PAC"}):
        return
    rhythm = "crowded" if rhythm == "SR" and case.codes & CROWDED else rhythm
    leads = read(case.path)
    rough_s = rough_beats(leads)
    rough_s = rough_s[rough_s > features.BEFORE_S]
    for lead in RHYTHM_LEADS[rhythm] * 2 if len(rough_s) else ():
        _, shapes = cut(augment(leads.channel(STANDARD_LEADS.index(lead)), random), rough_s, 1, random)
        yield shapes, {"has_p": np.full(len(rough_s), float(rhythm != "AFIB"))}


def simulated_example(seed: int, random: np.random.Generator) -> Example:
    rate_bpm = random.uniform(45, 160)
    knobs = {
        "rhythm": random.choice(["sinus", "sinus", "sinus", "af"]),
        "rate_bpm": rate_bpm,
        "pr_ms": random.uniform(100, np.interp(rate_bpm, (70, 130), (400, 170))),
        "qrs_ms": random.choice([random.uniform(65, 110), random.uniform(65, 200)]),
        "qtc_ms": random.uniform(340, np.interp(rate_bpm, (70, 130), (560, 430))),
        "t_size": random.choice([0, -1, 1, 1, 1, 1]) * random.uniform(0.5, 2),
        "leads": random.choice(["II", "II", "II", "I", "V5"]),
    }
    feed = simulate(12, 250, seed=seed, **knobs)
    truth = feed.reference.between(1, 11)
    peaks_s, shapes = cut(augment(feed.signal, random), truth.time_s, 1, random)
    times = {name: truth.column(name) - peaks_s for name in WAVE_COLUMNS}
    if not knobs["t_size"]:
        times |= {"t_s": np.nan * peaks_s, "t_off_s": np.nan * peaks_s, "has_t": 0 * peaks_s}
    return shapes, times | {"has_p": np.where(np.isnan(times["p_s"]), 0.0, np.nan)}


def joined(examples: list[Example]) -> Example:
    shapes = Shapes(
        *(np.concatenate(parts) for parts in zip(*(shapes for shapes, _ in examples), strict=True))
    )
    names = [*(name for names in LANDMARKS.values() for name in names), "has_p", "has_t"]
    return shapes, {
        name: np.concatenate([times.get(name, np.full(len(own.slope), np.nan)) for own, times in examples])
        for name in names
    }


def targets(wave: str, times: dict[str, Samples]) -> Traces:
    """A narrow bell on each marked landmark, and one last place for "there is none"."""
    time_s = GRID_S[SPANS[wave]]
    marks_s = np.stack([times[name] for name in LANDMARKS[wave]], axis=1)[:, :, np.newaxis]
    bells = np.nan_to_num(np.exp(-0.5 * ((time_s - marks_s) / (0.6 * (time_s[1] - time_s[0]))) ** 2))
    bells = np.pad(bells / np.maximum(bells.sum(axis=2, keepdims=True), 0.5), [(0, 0), (0, 0), (0, 1)])
    if wave != "qrs":
        bells[times[f"has_{wave}"] == 0, 1, -1] = 1
        bells[times[f"has_{wave}"] == 1, 1, :-1] = ANYWHERE
    return np.where(np.abs(bells) < 1e-6, 0, bells).astype(np.float32)


def fit(shapes: Shapes, times: dict[str, Samples]) -> Networks:
    def fit_wave(wave: str, seen: Traces) -> list:
        wanted = targets(wave, times)
        useful = wanted.any(axis=(1, 2))
        return fit_network(seen[useful], wanted[useful], WIDTH, STEPS[wave])

    networks = {"qrs": fit_wave("qrs", features.qrs_features(shapes))}
    parts = np.array_split(np.arange(len(shapes.slope)), 200)
    found = [find_qrs(Shapes(*(each[rows] for each in shapes)), networks) for rows in parts]
    on_s, off_s = np.nan_to_num(np.hstack(found))
    networks["p"] = fit_wave("p", features.p_features(shapes, on_s))
    networks["t"] = fit_wave("t", features.t_features(shapes, off_s))
    return networks


def save(networks: Networks, path: Path) -> None:
    document = {
        wave: [
            {name: part.astype(float).round(3).tolist() for name, part in layer._asdict().items()}
            for layer in layers
        ]
        for wave, layers in networks.items()
    }
    path.write_text(
        json.dumps(document, separators=(",", ":")).replace("],[", "],\n[") + "\n", encoding="utf-8"
    )


def examples(data: Path) -> Example:
    random = np.random.default_rng(0)
    records = [path for path in labelled.ludb_records(data) if not labelled.ludb_held_out(path)]
    cases = [case for case in labelled.ptbxl_cases(data) if case.fold in labelled.FITTING_FOLDS]
    found = [example for path in records for example in ludb_examples(path, random)]
    found += [simulated_example(seed, random) for seed in range(SIMULATIONS)]
    return joined(found + [example for case in cases for example in rhythm_examples(case, random)])


def main(data: Path) -> None:
    save(fit(*examples(data)), WEIGHTS)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
