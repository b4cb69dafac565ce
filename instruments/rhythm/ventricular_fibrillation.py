"""Ventricular flutter and fibrillation. They have no QRS complexes, so this reads the trace itself."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.signal.windows import tukey

from instruments.common.smoothing import SMOOTHED_HZ, Frames, smoother
from instruments.common.spans import Spans
from instruments.core import VI, Finding, Findings, Measures, Number, Port, Samples, Waveform

CODE = "ventricular_fibrillation"
FRAME_S, STEP_S = 4.0, 1.0
WANDER_HZ = 1.0
WAVE_HZ = (3.1, 9.0)  # slower than about 190 a minute is ventricular tachycardia
MAIN_BAND = (0.72, 1.3)  # times the main frequency: wide, but short of its second harmonic
MAX_SPIKINESS = 4.2  # a sine has 1.5, noise 3, a trace with QRS complexes 8 or more
# Each frame adds its purity less the limit to the evidence. One frame can neither raise nor end an alarm.
ALARM_EVIDENCE, MAX_EVIDENCE, MAX_LOSS = 45.0, 100.0, 20.0
UNITS = {"wave_hz": "Hz", "purity_percent": "%", "spikiness": ""}


class FrameFeatures(NamedTuple):
    """One entry a frame; NaN where it holds a gap or a flat line."""

    wave_hz: Samples
    purity_percent: Samples
    spikiness: Samples


def frame_features(frames: Samples) -> FrameFeatures:
    hz = np.fft.rfftfreq(frames.shape[1], 1 / SMOOTHED_HZ)
    centred = frames - frames.mean(axis=1, keepdims=True)
    power = np.abs(np.fft.rfft(centred * tukey(frames.shape[1], 0.3))) ** 2 * (hz >= WANDER_HZ)
    wave_hz = hz[1 + (power[:, :-2] + power[:, 1:-1] + power[:, 2:]).argmax(axis=1)]
    main = (hz > MAIN_BAND[0] * wave_hz[:, np.newaxis]) & (hz < MAIN_BAND[1] * wave_hz[:, np.newaxis])
    slope_power, squared_slopes = power * hz**2, np.diff(frames) ** 2
    with np.errstate(invalid="ignore", divide="ignore"):
        purity = 100 * (slope_power * main).sum(axis=1) / slope_power.sum(axis=1)
        spikiness = ((squared_slopes / squared_slopes.mean(axis=1, keepdims=True)) ** 2).mean(axis=1)
    known = np.where(np.isfinite(purity + spikiness), 1.0, np.nan)
    return FrameFeatures(known * wave_hz, known * purity, known * spikiness)


class VentricularFibrillation(VI):
    """Raises a red alarm for ventricular flutter or fibrillation: fast rounded waves with no QRS between.

    Each second it looks at the last four:

        wave = the strongest frequency, which must be 3.1 to 9 Hz
        spikiness = mean(slope^4) / mean(slope^2)^2, which QRS complexes lift far above 4.2
        purity = share of the slope's power within 30% of that frequency

    Noise spreads its power widely, so its purity is low. The alarm takes five seconds or more of such waves.
    A sine of 3 to 9 Hz from a function generator raises it too, as it does on a bedside monitor.
    """

    id = "ventricular-fibrillation"
    title = "Ventricular fibrillation"
    category = "Rhythm"
    inputs = {"ecg": Port(Waveform, "Best unfiltered.")}
    outputs = {
        "findings": Port(Findings, "Ventricular flutter or fibrillation."),
        "measures": Port(Measures, "One row a second: wave, purity and spikiness."),
    }
    purity_percent = Number(
        56, 20, 90, unit="%", label="Purity over", help="Lower finds more, and more noise."
    )

    def setup(self, ecg: Waveform) -> None:
        self._smoother, self._frames = smoother(ecg.fs), Frames(ecg, FRAME_S, STEP_S)
        self._episodes = Spans()
        self._evidence = self._onset_s = self._wavy_hz = 0.0
        self._alarm = False
        self._seen = self._checked = self._wavy = 0
        self._findings: tuple[Finding, ...] = ()

    def process(self, ecg: Waveform) -> tuple[Findings, Measures]:
        smooth = self._smoother.push(ecg.channel(0)).output
        ends_s, frames = self._frames.push(smooth)
        columns = {}
        if len(ends_s):
            seen = frame_features(frames)
            for frame in zip(ends_s.tolist(), *(column.tolist() for column in seen), strict=True):
                self._judge(*frame)
            columns, self._findings = seen._asdict(), self._report()
        until_s = smooth.until_s if ecg.final else self._frames.until_s
        return Findings(self._findings, until_s), Measures(ends_s, columns, until_s, units=UNITS)

    def warnings(self) -> list[str]:
        if self._findings:
            return []
        return [f"Ventricular fibrillation was not checked: it needs {FRAME_S:g} s of readable signal."]

    def _judge(self, end_s: float, wave_hz: float, purity: float, spikiness: float) -> None:
        wavy = WAVE_HZ[0] <= wave_hz <= WAVE_HZ[1] and spikiness < MAX_SPIKINESS
        gain = max(purity - self.purity_percent, -MAX_LOSS) if wavy else -MAX_LOSS
        if self._evidence == 0:
            # The frame's first second may still have held a normal beat.
            self._onset_s, self._alarm = end_s - FRAME_S + STEP_S, False
        self._evidence = min(max(self._evidence + gain, 0.0), MAX_EVIDENCE)
        if gain > 0 and (self._alarm or self._evidence >= ALARM_EVIDENCE):
            self._episodes.add(self._onset_s, end_s)
            self._alarm = True
            self._wavy += 1
            self._wavy_hz += wave_hz
        # Noise and a flat line show neither QRS complexes nor waves, and so clear nobody.
        self._checked += spikiness >= MAX_SPIKINESS
        self._seen += 1

    def _report(self) -> tuple[Finding, ...]:
        if self._episodes:
            reason = (
                f"Flutter or fibrillation for {self._episodes.total_s:.0f} s: rounded waves at about "
                f"{60 * self._wavy_hz / self._wavy:.0f} a minute, with no QRS complexes."
            )
            return (Finding(CODE, "red", None, self._episodes.all, reason),)
        reason = (
            f"Fast rounded waves never took the place of QRS complexes, in {self._checked} readable frames."
        )
        clear = Finding(CODE, "green", None, (), reason)
        # One stray spike lies in four frames.
        return (clear,) if self._checked > min(self._seen / 2, 2 * FRAME_S / STEP_S) else ()
