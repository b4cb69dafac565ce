"""Ventricular flutter and fibrillation. They have no QRS complexes, so this reads the trace itself.

`python -m training.ventricular_fibrillation DATA` refits the weights beside it.
"""

from __future__ import annotations

from pathlib import Path

import numpy as np

from instruments.common.mlp import load_mlps
from instruments.common.smoothing import Frames, smoother
from instruments.common.spans import Spans
from instruments.core import VI, Finding, Findings, Measures, Number, Port, Samples, Waveform
from instruments.rhythm.ventricular_fibrillation.features import (
    FRAME_S,
    STEP_S,
    FrameFeatures,
    frame_features,
    network_features,
)

WEIGHTS = Path(__file__).with_name("weights.json")
CODE = "ventricular_fibrillation"
WAVE_HZ = (3.1, 9.0)  # regular waves slower than about 190 a minute are ventricular tachycardia
# A sine has a spikiness of 1.5, and noise 3. Above the first there are spikes, and above the second QRS.
WAVE_SPIKINESS, QRS_SPIKINESS = 4.2, 9.0
PURITY_PER_POINT = 12.0
# Each frame adds its log odds to the evidence. One frame can neither raise nor end an alarm.
MAX_GAIN, MAX_LOSS, ALARM_EVIDENCE, MAX_EVIDENCE = 2.5, 3.0, 6.0, 12.0
# Waves that have shrunk to this share of their size since the alarm began are asystole.
FADED_SHARE = 0.1
UNITS = {"wave_hz": "Hz", "purity_percent": "%", "spikiness": ""}


class VentricularFibrillation(VI):
    """Raises a red alarm for ventricular flutter or fibrillation: fast rounded waves with no QRS between.

    Each second it looks at the last four:

        wave = the strongest frequency
        spikiness = mean(slope^4) / mean(slope^2)^2, which QRS complexes lift far above 4.2
        purity = share of the slope's power within 30% of that frequency

    Pure waves of 3.1 to 9 Hz without spikes are flutter. Fibrillation is less tidy, so two tiny fitted
    networks also weigh the spectrum, how much of the time the trace rests, and whether it repeats. One tells
    fibrillation from beats and noise, and raises the alarm after three seconds or more. The other keeps it up
    until beats return. A sine of 3 to 9 Hz from a function generator raises it too, as on a bedside monitor.
    """

    id = "ventricular-fibrillation"
    title = "Ventricular fibrillation"
    category = "Rhythm"
    _runs_ahead = True
    inputs = {"ecg": Port(Waveform, "Best unfiltered.")}
    outputs = {
        "findings": Port(Findings, "Ventricular flutter or fibrillation."),
        "measures": Port(Measures, "One row a second: wave, purity and spikiness."),
    }
    purity_percent = Number(
        56, 20, 90, unit="%", label="Purity over", help="Lower finds more, and more noise."
    )
    bias = Number(0, -5, 5, help="Added to the networks' log odds. Above 0 it finds more, and more noise.")

    def setup(self, ecg: Waveform) -> None:
        self.networks = load_mlps(WEIGHTS)
        self._smoother, self._frames = smoother(ecg.fs), Frames(ecg, FRAME_S, STEP_S)
        self._episodes = Spans()
        self._evidence = self._onset_s = self._wavy_hz = self._onset_size = 0.0
        self._alarm = False
        self._seen = self._checked = self._wavy = 0
        self._findings: tuple[Finding, ...] = ()

    def process(self, ecg: Waveform) -> tuple[Findings, Measures]:
        smooth = self._smoother.push(ecg.channel(0)).output
        ends_s, frames = self._frames.push(smooth)
        columns = {}
        if len(ends_s):
            seen = frame_features(frames)
            weighed = ends_s, seen.wave_hz, *self._weigh(frames, seen)
            for frame in zip(*(column.tolist() for column in weighed), strict=True):
                self._judge(*frame)
            # Noise and a flat line show neither QRS complexes nor waves, and so clear nobody.
            self._checked += int((seen.spikiness >= WAVE_SPIKINESS).sum())
            self._seen += len(ends_s)
            columns, self._findings = seen._asdict(), self._report()
        until_s = smooth.until_s if ecg.final else self._frames.until_s
        return Findings(self._findings, until_s), Measures(ends_s, columns, until_s, units=UNITS)

    def warnings(self) -> list[str]:
        if self._findings:
            return []
        return [f"Ventricular fibrillation was not checked: it needs {FRAME_S:g} s of readable signal."]

    def _weigh(self, frames: Samples, seen: FrameFeatures) -> tuple[Samples, Samples, Samples]:
        """For each frame the evidence for a new alarm, that for one that is up, and the size of its waves."""
        gains, sizes = np.full((2, len(frames)), -MAX_LOSS), np.zeros(len(frames))
        if (close := seen.spikiness < QRS_SPIKINESS).any():
            table = network_features(frames[close], FrameFeatures(*(column[close] for column in seen)))
            gains[:, close] = [self.networks[name](table) + self.bias for name in ("onset", "lasting")]
            sizes[close] = np.abs(np.diff(frames[close])).mean(axis=1)
        wavy = (seen.wave_hz >= WAVE_HZ[0]) & (seen.wave_hz <= WAVE_HZ[1]) & (seen.spikiness < WAVE_SPIKINESS)
        pure = wavy & (seen.purity_percent > self.purity_percent)
        flutter = np.where(pure, (seen.purity_percent - self.purity_percent) / PURITY_PER_POINT, -MAX_LOSS)
        onset, lasting = np.maximum(gains, flutter).clip(-MAX_LOSS, MAX_GAIN)
        return onset, lasting, sizes

    def _judge(self, end_s: float, wave_hz: float, onset: float, lasting: float, size: float) -> None:
        if self._evidence == 0:
            # The frame's first second may still have held a normal beat.
            self._onset_s, self._alarm, self._onset_size = end_s - FRAME_S + STEP_S, False, size
        gain = onset if not self._alarm else lasting if size > FADED_SHARE * self._onset_size else -MAX_LOSS
        self._evidence = min(max(self._evidence + gain, 0.0), MAX_EVIDENCE)
        if gain > 0 and (self._alarm or self._evidence >= ALARM_EVIDENCE):
            self._episodes.add(self._onset_s, end_s)
            self._alarm = True
            self._wavy += 1
            self._wavy_hz += wave_hz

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
