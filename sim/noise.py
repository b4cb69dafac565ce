"""What the body, the room and the amplifier add to an ECG."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import scipy

from instruments.core import Samples
from instruments.maths.quantise import quantise
from sim.band_pass import filtered, unit_band
from sim.conduction import Breathing
from sim.controls import SimulatorControls
from sim.dipole import DERIVED_LEADS, MEASURED_LEADS

FADE_S = 0.4
DRIFT_BAND_HZ = (0.03, 0.25)
MUSCLE_BAND_HZ = (15.0, 150.0)
MOTION_BAND_HZ = (0.6, 6.0)
ACTIVITY_BAND_HZ = (0.03, 0.2)  # how fast muscles tense and movements come and go
MOTION_THRESHOLD = 0.5  # SDs of activity: the patient moves about a third of the time
TWITCH_BAND_HZ = (3.0, 45.0)
TWITCH_TRIGGER_HZ, TWITCH_THRESHOLD = (0.5, 2.0), 2.45  # SDs of slow noise; a twitch lasts while above
LEAD_OFF_OVERDRIVE = 1.5  # times the converter's range


class ColouredNoise:
    """Unit-RMS noise in one band, with a random stream of its own."""

    def __init__(self, band_hz: tuple[float, float], fs: float, seed: Sequence[int]) -> None:
        self._sections, self._rng = unit_band(*band_hz, fs), np.random.default_rng(seed)
        self._state = np.zeros((len(self._sections), 2))

    def take(self, count: int) -> Samples:
        noise, self._state = filtered(self._sections, self._rng.standard_normal(count), self._state)
        return noise


class Fader:
    """Follows a knob along a short ramp, so that turning it makes no step in the trace."""

    def __init__(self, value: float) -> None:
        self._from = self._to = value
        self._since_s = -FADE_S

    def follow(self, wanted: float, time_s: Samples) -> Samples:
        if wanted != self._to:
            self._from, self._to, self._since_s = float(self._at(time_s[:1])[0]), wanted, time_s[0]
        return self._at(time_s)

    def _at(self, time_s: Samples) -> Samples:
        return np.interp(time_s, (self._since_s, self._since_s + FADE_S), (self._from, self._to))


class LeadNoise:
    """The noise of one measured lead. It is the same whichever other leads are recorded."""

    def __init__(self, lead: str, knobs: SimulatorControls) -> None:
        seed = [knobs.seed, 2, list(MEASURED_LEADS).index(lead)]
        self._drift, self._muscle, self._motion, self._twitch = (
            ColouredNoise(band, knobs.fs, [*seed, stream])
            for stream, band in enumerate(
                (DRIFT_BAND_HZ, MUSCLE_BAND_HZ, MOTION_BAND_HZ, TWITCH_BAND_HZ), start=1
            )
        )
        rng = np.random.default_rng(seed)
        self._breath_lag = rng.uniform(0, 2 * math.pi)
        self._hum_pickup = 1.0 if lead == "II" else rng.uniform(0.3, 1.2)

    def take(
        self,
        breath: Samples,
        hum: Samples,
        wander: Samples,
        muscle: Samples,
        motion: Samples,
        twitch: Samples | None,
    ) -> Samples:
        count = len(breath)
        drift = np.sin(breath + self._breath_lag) + math.sqrt(0.5) * self._drift.take(count)
        shaking = muscle * self._muscle.take(count) + motion * self._motion.take(count)
        if twitch is not None:
            shaking += twitch * self._twitch.take(count)
        return self._hum_pickup * hum + wander * drift + shaking


class Amplifier:
    """From the skin to the converter: noise, a high-pass, a loose electrode, clipping and rounding."""

    def __init__(self, knobs: SimulatorControls, leads: Sequence[str], breathing: Breathing) -> None:
        self._leads, self._breathing = leads, breathing
        measured = ("I", "II") if leads[0] in DERIVED_LEADS else leads
        self._noises = {lead: LeadNoise(lead, knobs) for lead in measured}
        self._activity = ColouredNoise(ACTIVITY_BAND_HZ, knobs.fs, [knobs.seed, 3])
        self._trigger = ColouredNoise(TWITCH_TRIGGER_HZ, knobs.fs, [knobs.seed, 4])
        self._slow_part = np.zeros((len(leads), 1))
        self._faders = {name: Fader(value) for name, value in _levels(knobs).items()}

    def record(self, clean: Samples, time_s: Samples, knobs: SimulatorControls) -> Samples:
        level = {name: self._faders[name].follow(value, time_s) for name, value in _levels(knobs).items()}
        noisy = clean + self._noise(time_s, level)
        if knobs.high_pass_hz:
            noisy = self._high_passed(noisy, knobs)
        loose = level["lead_off"]
        return quantise(
            (1 - loose) * noisy + loose * LEAD_OFF_OVERDRIVE * level["clip"], level["clip"], knobs.adc_bits
        )

    def _high_passed(self, samples: Samples, knobs: SimulatorControls) -> Samples:
        """One capacitor and one resistor."""
        kept = math.exp(-2 * math.pi * knobs.high_pass_hz / knobs.fs)
        slow, self._slow_part = scipy.signal.lfilter([1 - kept], [1, -kept], samples, zi=self._slow_part)
        return np.asarray(samples - slow)

    def _noise(self, time_s: Samples, level: dict[str, Samples]) -> Samples:
        activity, breath = self._activity.take(len(time_s)), self._breathing.phases(time_s)
        hum = level["50"] * np.sin(2 * np.pi * 50 * time_s + 1) + level["60"] * np.sin(
            2 * np.pi * 60 * time_s + 1
        )
        muscle = level["muscle"] * np.exp(0.25 * activity - 0.25**2)
        motion = level["motion"] * np.clip(2 * (activity - MOTION_THRESHOLD), 0, 1)
        twitch = None
        if level["twitch"].any():
            twitch = level["twitch"] * np.clip(3 * (self._trigger.take(len(time_s)) - TWITCH_THRESHOLD), 0, 1)
        noise = {
            lead: source.take(breath, hum, level["wander"], muscle, motion, twitch)
            for lead, source in self._noises.items()
        }
        if weights := DERIVED_LEADS.get(self._leads[0]):
            return np.atleast_2d(weights[0] * noise["I"] + weights[1] * noise["II"])
        return np.array(list(noise.values()))


def _levels(knobs: SimulatorControls) -> dict[str, float]:
    hum = {"50": 0.0, "60": 0.0, knobs.mains_hz: knobs.mains_mv}
    noises = {
        "wander": knobs.wander_mv,
        "muscle": knobs.muscle_mv,
        "motion": knobs.motion_mv,
        "twitch": knobs.twitch_mv,
    }
    return hum | noises | {"lead_off": float(knobs.lead_off), "clip": knobs.clip_mv}
