"""Refits the weights of `ventricular-fibrillation`: python -m training.ventricular_fibrillation DATA_FOLDER

Fibrillation and flutter come from cudb and the tuning half of vfdb. All else that a lab might show comes from
the tuning halves of the other sets, from MIT-BIH DS1 and PTB-XL folds 1-6, and from synthetic strips
and noise.
"""

from __future__ import annotations

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

import ecglab
from benchmarks.accuracy.healthy import muscle
from benchmarks.common import labelled, rhythm_cases
from benchmarks.common.splits import records, signal_of
from instruments.common.mlp import Mlp
from instruments.common.smoothing import Frames, smoother
from instruments.core import Samples, Waveform
from instruments.rhythm.ventricular_fibrillation import features
from instruments.rhythm.ventricular_fibrillation.vi import QRS_SPIKINESS, WEIGHTS
from training import synthetic, training_data
from training.mlp import fit_network, save_networks
from training.training_data import band_noise, log_uniform

VF, BEATS, TACHYCARDIA, NO_ECG, UNKNOWN = range(5)
# A frame counts once it holds little of the rhythm before.
SETTLING_S = 3.0
FLUTTER_HZ = 3.1  # faster waves are annotated as tachycardia in some records, and as flutter in others
SPEEDS = (0.8, 0.92, 1.05, 1.2)


class Examples(NamedTuple):
    features: Samples
    kinds: np.ndarray
    weights: Samples


def examples(signal: Waveform, kinds: np.ndarray | int, weight: float = 1.0, speed: float = 1.0) -> Examples:
    """`kinds` has an entry for each second. Frames with plain QRS complexes never reach the networks."""
    played = Waveform(signal.samples[0], signal.fs * speed, final=True)
    ends_s, frames = Frames(played, features.FRAME_S, features.STEP_S).push(
        smoother(played.fs).push(played)[1]
    )
    seen = features.frame_features(frames)
    kinds = np.take(kinds, (ends_s * speed).astype(int), mode="clip")
    used = (seen.spikiness < QRS_SPIKINESS) & (kinds != UNKNOWN)
    table = features.network_features(frames[used], seen._make(column[used] for column in seen))
    return Examples(table.astype(np.float32), kinds[used], np.full(len(table), weight))


def annotated(path: Path) -> list[Examples]:
    recording, found = ecglab.open_recording(path, channel=0), []
    rhythms = rhythm_cases.rhythm_at(np.arange(recording.duration_s), recording, SETTLING_S)
    kinds = np.where(np.isin(rhythms, rhythm_cases.VF_RHYTHMS), VF, BEATS)
    kinds[np.isin(rhythms, ("", "(NOISE"))] = UNKNOWN
    kinds[rhythms == "(VT"] = TACHYCARDIA
    for samples in recording.read(0, recording.length):
        for speed in SPEEDS:
            table, kind, weights = examples(Waveform(samples, recording.fs), kinds, 1.0, speed)
            fast, pure = table[:, 0] > np.log(FLUTTER_HZ), table[:, 1] > 0.45
            # cudb does not mark tachycardia, so its fast, pure waves are in doubt too.
            doubtful = (kind == TACHYCARDIA) & (fast | ~pure)
            doubtful |= (kind == BEATS) & fast & pure & (path.parent.name == "cudb")
            found.append(Examples(table, kind, weights * ~doubtful))
    return found


def others(data: Path, rng: Generator) -> Iterator[Examples]:
    holter = [data / "mitdb" / f"{number}.hea" for number in training_data.FITTED_RECORDS if number != 207]
    for path in holter + records(data / "svdb", held_out=False):
        for channel in (0, 1):
            yield examples(signal_of(path, channel, 0, 600), BEATS, 1.0, rng.uniform(1, 1.4))
    for folder in ("ad8232", "ecgid", "cinc2017", "cinc2017-normal", "exercise"):
        for path in records(data / folder, held_out=False):
            yield examples(signal_of(path), BEATS, 3.0)
    for case in labelled.conduction_cases(data, held_out=False):
        if case.codes & {"AFLT", "CLBBB", "CRBBB", "PACE", "SVTAC", "PSVT", "STACH", "WPW"}:
            for lead in ("II", "V1", "V6"):
                yield examples(signal_of(case.path, lead), BEATS, 2.0)
    for folder, channel in (("bidmc", "PLETH"), ("bidmc", "RESP"), ("exercise", "PPG")):
        for path in records(data / folder, held_out=False):
            for speed in (1.0, 1.4):
                yield examples(signal_of(path, channel, 0, 300), NO_ECG, 2.0, speed)
    yield from (examples(muscle(seed), NO_ECG, 2.0) for seed in range(24))
    for _ in range(400):
        strip = training_data.with_noise(synthetic.synthetic_strip(rng, 14), rng, rng.choice([0.1, 0.5, 1.5]))
        if len(strip.labels) < 14 * FLUTTER_HZ or "V" not in strip.labels:
            yield examples(Waveform(strip.samples, strip.fs), BEATS)
    for _ in range(500):
        low_hz = log_uniform(rng, 0.1, 4)
        noise = band_noise(rng, 5000, 250, low_hz, max(4.0, low_hz * log_uniform(rng, 5, 60)))
        yield examples(Waveform(noise, 250), NO_ECG)
    for _ in range(150):
        strip = synthetic.heartless_strip(rng, 12)
        if not 2.5 < np.abs(np.fft.rfft(strip.samples)).argmax() * strip.fs / len(strip.samples) < 10:
            yield examples(Waveform(strip.samples, strip.fs), NO_ECG)
    for seed in range(60):
        controls = {"rate_bpm": rng.uniform(120, 195), "leads": rng.choice(["I", "II", "V1", "V3", "V6"])}
        rhythm = rng.choice(["vt", "vt", "lbbb", "flutter"])
        yield examples(ecglab.simulate(14, 250, rhythm=str(rhythm), seed=seed, **controls).signal, BEATS, 2.0)


def fit(found: list[Examples]) -> dict[str, Mlp]:
    """To begin, an alarm must tell fibrillation from anything. To go on, it need only see no beats."""
    table, kinds, weights = map(np.concatenate, zip(*found, strict=True))
    return {
        name: fit_network(table, kinds == VF, weights * trust, (24, 12), epochs=6, penalty=0.3)
        for name, trust in (
            ("onset", np.where(kinds == VF, 0.5, 1.0)),
            ("lasting", np.select([kinds == VF, kinds == NO_ECG], [1.7, 0.1], 1.0)),
        )
    }


def main(data: Path) -> None:
    paths = sorted((data / "cudb").glob("*.hea")) + records(data / "vfdb", held_out=False)
    found = [each for path in paths for each in annotated(path)]
    save_networks(fit([*found, *others(data, np.random.default_rng(0))]), WEIGHTS)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
