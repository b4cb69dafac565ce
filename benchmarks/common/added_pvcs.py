"""Real PVCs from MIT-BIH, put into real recordings of healthy people. The recording keeps its own noise."""

from functools import cache
from pathlib import Path

import numpy as np
from scipy.signal.windows import tukey

import ecglab
from instruments.core import Samples, Waveform

# Records whose PVCs nothing was fitted on (DS2).
DONORS = (105, 200, 210, 213, 214, 219, 221, 228, 233)
BEFORE_S, AFTER_S = 0.12, 0.4
COUPLING = (0.55, 0.8)  # of the RR interval
SIZE = (0.8, 1.6)  # of the person's own QRS complex
BEATS_APART = 4


@cache
def _donor(path: Path) -> tuple[Samples, Samples]:
    """The times from the R peak, and the record's PVCs at those times."""
    recording = ecglab.open_recording(path, channel=0)
    beats, samples = recording.reference, recording.read(0, recording.length)[0]
    offsets = np.arange(-round(BEFORE_S * recording.fs), round(AFTER_S * recording.fs))
    alone = (beats.labels == "V") & (np.diff(beats.time_s, append=0) > 2 * AFTER_S)
    pvcs = samples[np.rint(beats.time_s[alone] * recording.fs).astype(int)[:, np.newaxis] + offsets]
    pvcs -= np.linspace(pvcs[:, 0], pvcs[:, -1], len(offsets), axis=1)
    # Those of the commonest shape, as one focus would give.
    typical = np.corrcoef(np.median(pvcs, axis=0), pvcs)[0, 1:]
    return offsets / recording.fs, pvcs[typical >= np.median(typical)]


def with_pvcs(signal: Waveform, data: Path, count: int, seed: int) -> tuple[Waveform, Samples]:
    """Each PVC comes early and takes the place of a normal beat. Also returns their times."""
    random, samples, fs = np.random.default_rng(seed), signal.samples[0].copy(), signal.fs
    beats_s = ecglab.analyze(signal, bench=ecglab.chain("median-baseline", "shape-qrs")).beats.time_s
    rr_s = float(np.median(np.diff(beats_s)))
    offsets = np.arange(-round(BEFORE_S * fs), round(min(AFTER_S, 0.65 * rr_s) * fs))
    windows = (np.rint(beats_s * fs).astype(int)[:, np.newaxis] + offsets).clip(0, len(samples) - 1)
    own = np.median(samples[windows[1:-1]] - samples[windows[1:-1, :1]], axis=0)
    own = (own - np.linspace(own[0], own[-1], len(own))) * tukey(len(own), 0.2)
    time_s, pvcs = _donor(data / "mitdb" / f"{random.choice(DONORS)}.hea")
    upright = 1.0 if own.max() > -own.min() else -1.0
    gain = upright * random.uniform(*SIZE) * np.ptp(own) / np.median(np.ptp(pvcs, axis=1))
    places, coupling, added_s = np.arange(3, len(beats_s) - 2, BEATS_APART), random.uniform(*COUPLING), []
    for beat in np.sort(random.choice(places, min(count, len(places)), replace=False)):
        samples[windows[beat]] -= own
        added_s.append(beats_s[beat - 1] + max(coupling * (beats_s[beat] - beats_s[beat - 1]), 0.3))
        samples += gain * np.interp(signal.time_s - added_s[-1], time_s, random.choice(pvcs), 0, 0)
    return signal.with_samples(samples), np.array(added_s)
