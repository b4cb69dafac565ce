"""Measures and grades a stream of beats. Start here; each step has its own module."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from instruments.common.quality.ectopic_evidence import WORKING_COLUMNS, EctopicEvidence
from instruments.common.quality.features import QRS, BeatFeatures, BeatMeter
from instruments.common.quality.readability import MIN_CLARITY, Readability
from instruments.core import Beats, Waveform


class BeatGrader:
    """Call `measure`, give the beats that it returns their labels, and pass them to `confirm`."""

    def __init__(self, fs: float, min_clarity: float = MIN_CLARITY) -> None:
        self._meter, self._readability, self._evidence = (
            BeatMeter(fs),
            Readability(min_clarity),
            EctopicEvidence(),
        )

    def measure(self, ecg: Waveform, beats: Beats) -> tuple[Beats, BeatFeatures | None]:
        """The beats whose surroundings have arrived, with their `clarity`, `clear`, `timed` and `faint`."""
        ready, seen = self._meter.push(ecg, beats)
        if seen is None:
            return ready, None
        grades = self._readability.grade(seen)
        size = np.fmax.reduce(seen.segment[:, QRS], axis=1) - np.fmin.reduce(seen.segment[:, QRS], axis=1)
        measured = {
            "clarity": seen.clarity,
            "repeat": seen.repeat,
            "width_s": seen.width_s,
            "shape": seen.shape,
        }
        return ready.with_columns(
            **measured, size=size, clear=grades.clear, timed=grades.timed, faint=grades.faint
        ), seen

    def confirm(self, labelled: Beats) -> Beats:
        """The beats whose label is settled: Q unless its time is sure, and S or V only with evidence."""
        return self._evidence.push(labelled)


def without_working_columns(beats: Beats, *others: str) -> Beats:
    dropped = {*WORKING_COLUMNS, "faint", *others} - {"clarity"}
    return replace(
        beats, columns={name: values for name, values in beats.columns.items() if name not in dropped}
    )
