"""The labelled strips that the detector and the classifier of the `full` bench are fitted on."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
import wfdb
from numpy.random import Generator
from scipy.signal import butter, lfilter, resample_poly, sosfilt

from daq.files import open_recording
from instruments.core import Samples, Waveform
from instruments.filters.median_baseline import MedianBaseline

# DS1 without record 118, from which the noise stress records are made.
FITTED_RECORDS = (
    *(101, 106, 108, 109, 112, 114, 115, 116, 119, 122, 124),
    *(201, 203, 205, 207, 208, 209, 215, 220, 223, 230),
)
FITTED_LUDB = range(1, 200, 4)
HELD_OUT_LUDB = range(3, 200, 4)


@dataclass(frozen=True, eq=False)
class Strip:
    """One lead and its beats. Nothing is known about the `unlabelled` stretches, given as (from, to) in s."""

    samples: Samples
    fs: float
    beats_s: Samples
    labels: np.ndarray
    unlabelled: tuple[tuple[float, float], ...] = ()

    def labelled(self, time_s: Samples) -> np.ndarray:
        known = np.ones(len(time_s), dtype=bool)
        for from_s, to_s in self.unlabelled:
            known &= (time_s < from_s) | (time_s > to_s)
        return known

    def piece(self, from_s: float, length_s: float) -> Strip:
        first = round(from_s * self.fs)
        samples = self.samples[first : first + round(length_s * self.fs)]
        beats_s = self.beats_s - first / self.fs
        inside = (beats_s >= 0) & (beats_s < len(samples) / self.fs)
        unlabelled = tuple((start - from_s, end - from_s) for start, end in self.unlabelled)
        return Strip(samples, self.fs, beats_s[inside], self.labels[inside], unlabelled)

    def faster(self, factor: float) -> Strip:
        unlabelled = tuple((start / factor, end / factor) for start, end in self.unlabelled)
        return Strip(self.samples, self.fs * factor, self.beats_s / factor, self.labels, unlabelled)

    def resampled(self, fs: int) -> Strip:
        samples = resample_poly(self.samples, fs, round(self.fs), padtype="line")
        return replace(self, samples=samples, fs=self.fs * fs / round(self.fs))

    def without_baseline(self) -> Strip:
        signal, median = Waveform(self.samples, self.fs, final=True), MedianBaseline()
        median.setup(signal)
        return replace(self, samples=median.process(signal)[0].samples[0])

    def qrs_size(self) -> float:
        """The median peak-to-peak size of the complexes."""
        reach = round(0.06 * self.fs)
        at = np.rint(self.beats_s * self.fs).astype(int)[:, np.newaxis] + np.arange(-reach, reach + 1)
        return float(np.median(np.ptp(self.samples.take(at, mode="clip"), axis=1))) if len(at) else 1.0


@cache
def annotated_leads(path: Path) -> list[Strip]:
    """Each channel of a WFDB record. Ventricular flutter, between [ and ], is unlabelled."""
    recording = open_recording(path)
    reference = recording.reference
    assert reference is not None
    edges = [marker.time_s for marker in recording.markers if marker.label in ("[", "]")]
    flutter = tuple(zip(edges[::2], edges[1::2], strict=True))
    return [
        Strip(samples, recording.fs, reference.time_s, reference.labels, flutter)
        for samples in recording.read(0, recording.length)
    ]


def ludb_leads(data: Path, number: int) -> list[Strip]:
    """The twelve leads of a LUDB record, whose first and last beats are not annotated."""
    name = str(data / "ludb" / str(number))
    record, strips = wfdb.rdrecord(name), []
    for lead, samples in zip(record.sig_name, record.p_signal.T, strict=True):
        marks = wfdb.rdann(name, lead)
        beats_s = marks.sample[np.array(marks.symbol) == "N"] / record.fs
        if len(beats_s):
            ends = ((-1.0, beats_s[0] - 0.2), (beats_s[-1] + 0.2, np.inf))
            strips.append(Strip(samples, record.fs, beats_s, np.full(len(beats_s), "Q"), ends))
    return strips


def awkward_lead(leads: list[Strip], rng: Generator) -> Strip:
    """Of a few random mixtures of leads, the one whose complexes are smallest beside its other waves."""
    samples = np.array([lead.samples for lead in leads])
    mixtures = [replace(leads[0], samples=rng.normal(size=len(leads)) @ samples) for _ in range(6)]
    return min(mixtures, key=lambda mixed: mixed.qrs_size() / np.std(mixed.samples))


def mitdb_pieces(data: Path, rng: Generator, length_s: float, records: tuple[int, ...]) -> Iterator[Strip]:
    """One pass over the records, a piece at a time: the first lead, the second, or a lead between them."""
    for number in records:
        leads = annotated_leads(data / "mitdb" / f"{number}.hea")
        for from_s in np.arange(rng.uniform(0, 5), 1805 - length_s, length_s):
            first, second = (lead.piece(from_s, length_s) for lead in leads)
            angle = rng.choice([0.0, np.pi / 2, rng.uniform(0, np.pi)], p=[0.4, 0.2, 0.4])
            if rng.random() < 0.1:  # the person turns over
                angle += rng.normal(0, 0.7) * (
                    np.arange(len(first.samples)) > rng.uniform(0, length_s) * first.fs
                )
            mixed = replace(first, samples=np.cos(angle) * first.samples + np.sin(angle) * second.samples)
            yield mixed if mixed.qrs_size() > 0.2 * first.qrs_size() else first


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def band_noise(rng: Generator, count: int, fs: float, low_hz: float, high_hz: float) -> Samples:
    sections = butter(2, [low_hz, min(high_hz, 0.45 * fs)], "bandpass", fs=fs, output="sos")
    noise = sosfilt(sections, rng.standard_normal(count))
    return noise / noise.std()


def _bursts(rng: Generator, count: int, fs: float) -> Samples:
    """A loudness that comes and goes."""
    knots = np.exp(rng.uniform(0, 1.1) * rng.standard_normal(2 + int(count / fs / log_uniform(rng, 0.2, 5))))
    loudness = np.interp(np.linspace(0, len(knots) - 1, count), np.arange(len(knots)), knots)
    return loudness / np.sqrt(np.mean(loudness**2))


def _jolts(rng: Generator, count: int, fs: float) -> Samples:
    """Steps and spikes that die away, as from a tug on an electrode."""
    kicks = rng.laplace(size=count) * (rng.random(count) < log_uniform(rng, 0.1, 5) / fs)
    decaying = lfilter([1.0], [1.0, -np.exp(-1 / (fs * log_uniform(rng, 0.01, 0.6)))], kicks)
    return sosfilt(butter(2, log_uniform(rng, 5, 45), fs=fs, output="sos"), decaying)


def with_noise(strip: Strip, rng: Generator, strength: float = 1.0) -> Strip:
    """Electrode motion, muscle noise, jolts and hum, in a random mixture."""
    count, fs = len(strip.samples), strip.fs
    noise = log_uniform(rng, 0.001, 0.03) * rng.standard_normal(count)
    if rng.random() < 0.65:
        motion = band_noise(rng, count, fs, log_uniform(rng, 0.4, 3), log_uniform(rng, 4, 16))
        noise += log_uniform(rng, 0.06, 0.5) * motion * _bursts(rng, count, fs)
    if rng.random() < 0.4:
        muscle = band_noise(rng, count, fs, log_uniform(rng, 4, 25), log_uniform(rng, 30, 120))
        noise += log_uniform(rng, 0.02, 0.22) * muscle * _bursts(rng, count, fs)
    if rng.random() < 0.45:
        noise += log_uniform(rng, 0.15, 1.2) * _jolts(rng, count, fs)
    if rng.random() < 0.1:
        noise += log_uniform(rng, 0.02, 0.5) * np.sin(
            2 * np.pi * rng.choice([50, 60]) * np.arange(count) / fs
        )
    return replace(strip, samples=strip.samples + strength * strip.qrs_size() * noise)


def with_gain_step(strip: Strip, rng: Generator) -> Strip:
    samples = strip.samples - np.median(strip.samples)
    samples[rng.integers(len(samples)) :] *= log_uniform(rng, 0.12, 6)
    return replace(strip, samples=samples)
