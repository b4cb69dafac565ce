"""Strips of random waves in random rhythms, for what MIT-BIH has too little of.

They are not meant to look like any real lead. They vary far more than the simulator does, and share no code
with it, so that the simulator remains a fair test.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from instruments.core import Samples
from training.training_data import Strip, band_noise, log_uniform, with_noise

FS = 250.0
AROUND_S = np.arange(-0.45, 0.7, 1 / FS)
# Each rhythm's share of the strips. A sick sinus node is slow, and runs of atrial beats fill its pauses.
RHYTHMS = {"sinus": 0.48, "fibrillation": 0.21, "flutter": 0.04, "block": 0.07, "wenckebach": 0.04}
RHYTHMS |= {"pause": 0.06, "sick sinus": 0.06, "ventricular": 0.04}
# A wave is a list of bells: (centre in s, SD in s, height).
Wave = list[tuple[float, float, float]]
Event = tuple[float, str]  # a time, and a kind of beat


@dataclass(frozen=True)
class Shape:
    p: Wave
    qrs: Wave
    t: Wave


def _drawn(wave: Wave) -> Samples:
    trace = np.zeros(len(AROUND_S))
    for centre_s, sd_s, height in wave:
        trace += height * np.exp(-0.5 * ((AROUND_S - centre_s) / sd_s) ** 2)
    return trace


def _p_wave(rng: Generator, size: float, rr_s: float) -> Wave:
    centre_s = -rng.uniform(0.11, 0.14 + 0.1 * min(rr_s, 1))
    return [
        (centre_s - 0.015, rng.uniform(0.014, 0.025), size * rng.choice([-1, 1])),
        (centre_s + 0.02, rng.uniform(0.014, 0.025), size * rng.uniform(-0.8, 0.8)),
    ]


def _shape(rng: Generator, width_s: float, size: float, rr_s: float, paced: bool = False) -> Shape:
    heights = rng.choice([-1, 1]) * np.array([rng.uniform(-0.3, 0.1), 1, rng.uniform(-1.1, 0.4)])
    if rng.random() < 0.25:
        heights = rng.normal(size=3)
    qrs = [
        (width_s * (place + rng.normal(0, 0.03)), width_s * rng.uniform(0.08, 0.17), height)
        for place, height in zip((-0.26, -0.03, 0.22), heights, strict=True)
    ]
    scale = size / np.ptp(_drawn(qrs))
    qrs = [(centre_s, sd_s, height * scale) for centre_s, sd_s, height in qrs]
    wide = width_s > 0.12
    t_sign = -np.sign(_drawn(qrs).sum()) if wide else rng.choice([-1, 1])
    t_height = t_sign * size * (rng.uniform(0.15, 0.6) if wide else log_uniform(rng, 0.05, 1.2))
    t_s = rng.uniform(0.18, 0.3) * min(rr_s, 1.3) ** 0.5 + 0.4 * width_s
    t_sd_s = rng.uniform(0.025, 0.06) * min(rr_s, 1) ** 0.3
    t = [(t_s, t_sd_s, 0.8 * t_height), (t_s - 0.05, 1.3 * t_sd_s, 0.3 * t_height)]
    if rng.random() < 0.15:  # a lead across the heart's axis, where P and T tower over the complex
        qrs = [(centre_s, sd_s, height * rng.uniform(0.25, 0.5)) for centre_s, sd_s, height in qrs]
    if paced:
        qrs.append((-0.5 * width_s, 0.003, size * rng.uniform(-2, 2)))
    return Shape(_p_wave(rng, size * log_uniform(rng, 0.02, 0.22), rr_s), qrs, t)


def _ectopic_plan(rng: Generator, count: int, rhythm: str) -> list[str]:
    """For each beat N, S or V."""
    plan: list[str] = []
    kinds = [["S"], ["V"], ["S", "V"]][rng.integers(3)]
    pattern = rng.choice(["none", "single", "geminy", "runs"], p=[0.3, 0.3, 0.2, 0.2])
    between, longest = rng.choice([1, 1, 2, 3]), rng.choice([2, 4, 10, 20])
    usual_gap = log_uniform(rng, 1.1, 15)
    if rhythm == "sick sinus":
        kinds, pattern, longest, usual_gap = ["S"], np.str_("runs"), rng.integers(3, 14), rng.uniform(1, 2.5)
    elif rhythm == "block" and pattern != "single":
        pattern = np.str_("none")
    while len(plan) < count:
        gap = between if pattern == "geminy" and rng.random() < 0.93 else rng.geometric(1 / usual_gap)
        run = rng.integers(1, longest + 1) if pattern == "runs" else pattern != "none"
        plan += [str(rng.choice(kinds))] * int(run) + ["N"] * int(gap + (pattern == "single"))
    return plan[rng.integers(2) :]


def _schedule(rng: Generator, length_s: float, rr_s: float, rhythm: str) -> list[Event]:
    """The time and kind of each beat. "P" is a P wave that is not conducted, and "-" nothing at all."""
    depth = rng.choice([rng.uniform(0, 0.05), rng.uniform(0.05, 0.27)]) * min(1, rr_s / 0.8) ** 2
    breath_s, skew, trend = rng.uniform(3.5, 12), rng.uniform(0, 0.7), rng.uniform(0, 0.15)
    jitter, spread = log_uniform(rng, 0.003, 0.025), rng.uniform(0.1, 0.3)
    early = {kind: rng.uniform(0.5, 0.85) * min(1, rr_s**-0.6) for kind in "SV"}
    if rhythm == "sick sinus":
        early["S"], depth, jitter = rng.uniform(0.45, 0.85) / rr_s, 0.03, rng.uniform(0.03, 0.2)
    blocked, silent_s = rng.uniform(0.03, 0.4), np.cumsum([rng.uniform(5, length_s), rng.uniform(2, 14)])
    time_s, previous, coupling_s, beats = rng.uniform(-1, 0), "N", rr_s, []
    for kind in _ectopic_plan(rng, int(length_s / 0.2) + 10, rhythm):
        phase = 2 * np.pi * time_s / breath_s
        swing = depth * np.sin(phase + skew * np.sin(phase)) + trend * np.sin(time_s / 11)
        interval_s = rr_s * np.exp(swing + rng.normal(0, jitter + 0.08 * depth))
        if rhythm in ("fibrillation", "flutter"):
            kind = "N" if kind == "S" else kind
            interval_s = rr_s * (np.exp(rng.normal(0, spread)) if rhythm == "fibrillation" else 1)
            interval_s *= rng.choice([1, 1, 1.5, 2]) if rhythm == "flutter" else 1
        elif rhythm == "block" and kind == "N" and rng.random() < blocked:
            kind = "P"
        if kind in "SV":
            fresh_s = interval_s * early[kind] * np.exp(rng.normal(0, 0.05))
            fresh_s = early[kind] * rr_s * rng.normal(1, 0.05) if rhythm == "sick sinus" else fresh_s
            interval_s = coupling_s = (
                coupling_s * np.exp(rng.normal(0, 0.03)) if kind == previous else fresh_s
            )
        elif previous == "V":
            interval_s += max(0, interval_s - coupling_s) * rng.choice([1, 1, rng.random()])
        elif previous == "S":
            interval_s *= rng.uniform(1, 1.25)
        time_s, previous = time_s + max(interval_s, 0.26), kind
        if time_s >= length_s:
            break
        paused = rhythm == "pause" and silent_s[0] < time_s < silent_s[1]
        beats.append((time_s, ("P" if blocked > 0.2 else "-") if paused else kind))
    return beats


def _wenckebach(rng: Generator, length_s: float, rr_s: float) -> list[Event]:
    """Each P wave takes longer to be conducted than the last, until one is not."""
    conducted, longest_s = rng.integers(2, 7), rng.uniform(0.06, 0.22)
    events, step = [], rng.integers(7)
    for p_s in np.cumsum(rr_s * rng.normal(1, rng.uniform(0.005, 0.04), int(length_s / rr_s))) - 0.5:
        step = (step + 1) % (conducted + 1)
        delay_s = longest_s * (1 - 0.5**step)
        events += [(p_s, "P")] + [(p_s + delay_s, "delayed")] * int(step < conducted)
    return [event for event in events if event[0] < length_s]


def _tachycardia(rng: Generator, length_s: float, sinus: list[Event]) -> list[Event]:
    """Ventricular tachycardia from the start or from part way, to the end."""
    before = sinus[: max(1, int(len(sinus) * rng.uniform(0, 0.5)))] if rng.random() < 0.6 else []
    rr_s = rng.uniform(0.26, 0.46) * rng.normal(1, rng.uniform(0.005, 0.03), int(4 * length_s))
    times_s = (before[-1][0] + 0.1 if before else -0.3) + np.cumsum(rr_s)
    return before + [(time_s, "V") for time_s in times_s[times_s < length_s]]


def _events(rng: Generator, length_s: float, rr_s: float, rhythm: str) -> list[Event]:
    if rhythm == "wenckebach":
        return _wenckebach(rng, length_s, min(max(rr_s, 0.6), 1.1))
    events = _schedule(rng, length_s, rr_s, rhythm)
    return _tachycardia(rng, length_s, events) if rhythm == "ventricular" else events


def _atrial_waves(rng: Generator, count: int, rhythm: str) -> Samples:
    if rhythm == "fibrillation":
        return log_uniform(rng, 0.004, 0.06) * band_noise(rng, count, FS, 4, 9)
    if rhythm == "flutter":
        phase = 2 * np.pi * rng.uniform(4, 5.6) * np.arange(count) / FS
        return log_uniform(rng, 0.03, 0.2) * (
            np.sin(phase) + 0.35 * np.sin(2 * phase) + 0.1 * np.sin(3 * phase)
        )
    return np.zeros(count)


def _traces(rng: Generator, rr_s: float, width_s: float, rhythm: str) -> dict[str, list[Samples]]:
    """The forms that each kind of event can take in one person."""
    wide = width_s >= 0.12
    normal = _shape(rng, width_s, 1.0, rr_s, paced=wide and rng.random() < 0.35)
    # Conduction may come and go: a second normal shape, behind the same P wave and on time.
    other_s = rng.uniform(0.06, 0.11) if wide else rng.uniform(0.09, 0.14)
    conducted = [
        shape.qrs + shape.t for shape in (normal, _shape(rng, other_s, log_uniform(rng, 0.6, 1.6), rr_s))
    ]
    p = [] if rhythm in ("fibrillation", "flutter") else normal.p
    ectopic_p = _p_wave(rng, abs(p[0][2]) * rng.uniform(0.3, 1.2), rr_s) if p else []
    foci = [
        _shape(rng, rng.uniform(max(0.105, width_s), 0.21), log_uniform(rng, 0.35, 3.5), 0.8 * rr_s)
        for _ in range(rng.integers(1, 3))
    ]
    if rhythm == "ventricular":
        foci = [_shape(rng, rng.uniform(0.17, 0.28), log_uniform(rng, 0.6, 2.5), 0.35)]
    # Breathing turns the heart's axis, which mixes in what another lead would see.
    turned = rng.uniform(0, 0.25) * np.ptp(_drawn(normal.qrs)) * _drawn(_shape(rng, width_s, 1.0, rr_s).qrs)
    return {
        "N": [_drawn(p + waves) for waves in conducted],
        "S": [_drawn(ectopic_p + waves) for waves in conducted],
        "V": [_drawn(focus.qrs + focus.t) for focus in foci],
        "delayed": [_drawn(conducted[0])],
        "P": [_drawn(p)],
        "-": [_drawn([])],
        "breath": [turned + rng.uniform(0, 0.3) * _drawn(ectopic_p)],
    }


def synthetic_strip(rng: Generator, length_s: float) -> Strip:
    rhythm = rng.choice(list(RHYTHMS), p=list(RHYTHMS.values()))
    rr_s = log_uniform(rng, 0.55, 1.25) if rng.random() < 0.7 else log_uniform(rng, 0.26, 2.1)
    rr_s = rng.uniform(1.1, 2.1) if rhythm == "sick sinus" else rr_s
    wide = rng.random() < (0.25 if rr_s > 0.45 else 0.08)
    traces = _traces(rng, rr_s, rng.uniform(0.12, 0.17) if wide else rng.uniform(0.05, 0.11), rhythm)
    events = _events(rng, length_s, rr_s, rhythm)
    switching = log_uniform(rng, 0.005, 0.15) if rng.random() < (0.4 if wide else 0.1) else 0.0
    conduction = np.cumsum(rng.random(len(events)) < switching) % 2
    count, lead_in, swell = round(length_s * FS), round(2 * FS), rng.uniform(0, 0.2)
    samples, beats_s, labels = np.zeros(count + 2 * lead_in), [], []
    for (time_s, kind), conducted in zip(events, conduction, strict=True):
        trace = traces[kind][conducted if kind in "NS" else rng.integers(len(traces[kind]))]
        if kind not in "P-":
            trace = trace + np.sin(1.3 * time_s) * traces["breath"][0]
            if time_s >= 0:
                beats_s.append(time_s)
                labels.append("N" if kind == "delayed" else kind)
        first = lead_in + round((time_s + AROUND_S[0]) * FS)
        samples[first : first + len(trace)] += trace * (1 + swell * np.sin(1.3 * time_s + 1))
    samples = samples[lead_in:-lead_in] + _atrial_waves(rng, count, rhythm)
    samples += log_uniform(rng, 1e-4, 0.025) * rng.standard_normal(count)
    return Strip(samples, FS, np.array(beats_s), np.array(labels))


def heartless_strip(rng: Generator, length_s: float) -> Strip:
    """What an open input gives: noise, a tone, or a converter's last bit flickering."""
    silent = Strip(np.zeros(round(length_s * FS)), FS, np.empty(0), np.empty(0, dtype=str))
    hiss = rng.standard_normal(len(silent.samples))
    tone = np.sin(2 * np.pi * log_uniform(rng, 0.3, 60) * np.arange(len(hiss)) / FS)
    choices = [with_noise(silent, rng).samples, hiss, tone + log_uniform(rng, 1e-5, 0.1) * hiss]
    choices.append(np.rint(rng.uniform(0.19, 0.4) * hiss))
    return replace(silent, samples=choices[rng.integers(4)], fs=FS * log_uniform(rng, 0.8, 2))
