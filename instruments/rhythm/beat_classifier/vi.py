"""Our own beat classifier. `python -m training.beat_classifier DATA` refits the weights beside it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import scipy
from numpy.typing import ArrayLike

from instruments.common.mlp import Mlp, load_mlps
from instruments.core import VI, Beats, Number, Port, Samples, Waveform
from instruments.core.wires import Column
from instruments.rhythm.beat_classifier.features import PASSES, REMEMBERED, ContextFeatures, is_sustained
from instruments.rhythm.beat_classifier.history import WORKING_COLUMNS, BeatHistory, BeatSegmenter
from instruments.rhythm.beat_classifier.pace import GradualOnset, SinusPace

WEIGHTS = Path(__file__).with_name("weights.json")
LEARNING_BEATS = 8
LEARNING_S = 8.0
FEWEST_BEATS = 3
NUMBERS = ("family", "dominant_family", "dominant_match", "width_ratio", "rr_ratio", "v_chance", "s_chance")
TOO_FEW = np.array("Too few beats to compare it with.", dtype=object)
UNREADABLE = np.array("Its complex is flat, or cut by a gap or by the edge of the recording.", dtype=object)
SUSTAINED = "Looks ventricular, but beats of this shape keep a normal pace: paced, or conducted another way."
GRADUAL = "Fast, but the rate rose gradually, as that of the sinus node does."

# Where a measure is put into words. These limits decide no label.
EARLY_RATIO, PAUSE_RATIO, ALIKE_MATCH, WIDER_RATIO = 0.92, 1.08, 0.9, 1.2


def score_beats(table: np.ndarray, networks: Mapping[str, Mlp]) -> Samples:
    """Fill in the log odds of the table's new rows, and return the usual RR interval at each."""
    context = ContextFeatures(table)
    for stage in PASSES:
        features = context.features(stage)
        for name in (f"{stage}_v", f"{stage}_s"):
            table[name][REMEMBERED:] = networks[name](features)
    return context.usual_rr_s


def first_beats(beats: Beats, usable: np.ndarray) -> np.ndarray:
    """The rows that are looked at together, before any is labelled."""
    rows = np.flatnonzero(usable)[:LEARNING_BEATS]
    return rows[beats.time_s[rows] < beats.time_s[rows[0]] + LEARNING_S]


def reasons_for(
    labels: Column, rr_ratio: Samples, next_ratio: Samples, match: Samples, width: Samples
) -> Column:
    timing = rr_ratio < EARLY_RATIO, rr_ratio > 0, next_ratio > PAUSE_RATIO
    facts = labels != "N", *timing, match >= ALIKE_MATCH, width > WIDER_RATIO
    return np.array(list(map(_reason, *(fact.tolist() for fact in facts))), dtype=object)


@cache  # A day has 100,000 beats, and only a few dozen different reasons.
def _reason(ectopic: bool, early: bool, has_interval: bool, pause: bool, alike: bool, wider: bool) -> str:
    shape = "shaped like the dominant beat" if alike else "unlike the dominant beat"
    if wider:
        shape += " but wider" if alike else " and wider"
    words = f"{'Early' if early else 'Not early' if has_interval else 'No interval before it'}, {shape}"
    if ectopic and pause:
        words += ", with a pause after it"
    elif not ectopic and not alike:
        words += "; too little else speaks for a ventricular origin"
    elif not ectopic and early:
        words += "; within what this rhythm and its P waves allow"
    return f"{words}."


class BeatClassifier(VI):
    """Labels each beat N, S or V by comparing it with this person's own dominant beat.

    Beats of one shape form a family. The dominant family is the one that is common, on time and narrow, so
    a bundle branch block or a pacemaker is normal for its owner, and bigeminy does not fool it. Tiny fitted
    networks then weigh what a reader would:

        V   unlike the dominant beat, wider, another T wave, early, of a family that comes early
        S   of normal shape, but earlier than this rhythm's own irregularity explains, with another P wave
        Q   cut by a gap, or too few beats to compare it with

    A shape that keeps a rhythm under 100 bpm for a dozen beats reads N, even a ventricular escape rhythm.
    So does a wide beat that is on time, makes no pause, and has the usual P wave or the shape of the last
    normal beat. So does a fast rhythm that began gradually: an atrial run starts with a jump.

    Each beat carries its `reason` in words, and the numbers behind it: `family`, `dominant_family`,
    `dominant_match` (a correlation), `width_ratio` and `rr_ratio` (1 is usual), `v_chance` and `s_chance`.
    A beat that is on time and a copy of the last is labelled at once, and any other when the next has come.
    The first eight beats are labelled together. Remove the baseline first.
    """

    id = "beat-classifier"
    title = "Beat classifier"
    category = "Rhythm"
    inputs = {"beats": Port(Beats), "ecg": Port(Waveform, "The lead that the beats were found in.")}
    outputs = {"beats": Port(Beats, "The same beats with a label, its reason and their family.")}
    _takes_early = ("ecg",)
    v_threshold_percent = Number(
        50, 1, 99, unit="%", label="V threshold", help="How probable a ventricular origin must be for a V."
    )
    s_threshold_percent = Number(
        50,
        1,
        99,
        unit="%",
        label="S threshold",
        help="How probable an ectopic atrial origin must be for an S.",
    )

    def setup(self, beats: Beats, ecg: Waveform) -> None:
        self._segmenter, self._history = BeatSegmenter(ecg.fs), BeatHistory()
        self._networks, self._onsets = load_mlps(WEIGHTS), GradualOnset()
        self._pace = SinusPace()
        self._waiting: Beats | None = None
        self._learnt = False

    def process(self, beats: Beats, ecg: Waveform) -> Beats:
        ready = self._segmenter.push(beats, ecg)
        if self._learnt:
            return self._labelled(ready, ready.columns["readable"])
        ready = ready if self._waiting is None else Beats.join([self._waiting, ready])
        usable = ready.columns["readable"].copy()
        until_s = self._learn(ready, usable)
        self._waiting = None if self._learnt else ready.since(until_s)
        ready = ready.before(until_s)
        return self._labelled(ready, usable[: len(ready)])

    def _learn(self, beats: Beats, usable: np.ndarray) -> float:
        """Learn from the first beats if enough have come. Returns the time up to which beats can leave."""
        while usable.any():
            first = first_beats(beats, usable)
            first_s = float(beats.time_s[first[0]])
            if len(first) < LEARNING_BEATS and beats.until_s < first_s + LEARNING_S and not beats.final:
                return first_s
            if len(first) >= FEWEST_BEATS:
                score_beats(self._history.learn(beats.select(first)), self._networks)
                self._learnt = True
                break
            usable[first[0]] = False
        return beats.until_s

    def _labelled(self, beats: Beats, usable: np.ndarray) -> Beats:
        columns = {name: values for name, values in beats.columns.items() if name not in WORKING_COLUMNS}
        columns |= {name: np.full(len(beats), np.nan) for name in NUMBERS}
        columns["label"] = np.full(len(beats), "Q")
        columns["reason"] = np.where(beats.columns["readable"], TOO_FEW, UNREADABLE)
        if usable.any():
            for name, values in self._classify(beats.select(usable)).items():
                columns[name][usable] = values
        return replace(beats, columns=columns)

    def _classify(self, beats: Beats) -> dict[str, ArrayLike]:
        table = self._history.extend(beats)
        usual_rr_s, rows = score_beats(table, self._networks), table[REMEMBERED:]
        v_chance, s_chance = scipy.special.expit(rows["second_v"]), scipy.special.expit(rows["second_s"])
        atrial = s_chance > self.s_threshold_percent / 100
        gradual = self._onsets.gradual(rows["rr_s"], rows["next_rr_s"])
        labels = np.where(atrial & ~gradual, "S", "N")
        ventricular = v_chance > self.v_threshold_percent / 100
        sustained = is_sustained(table, usual_rr_s)
        sustained |= self._pace.conducted(rows, ventricular & ~sustained)
        labels[ventricular] = np.where(sustained, "N", "V")[ventricular]
        rr_ratio = beats.rr_s / usual_rr_s
        next_ratio = rows["next_rr_s"] / usual_rr_s
        reasons = reasons_for(labels, rr_ratio, next_ratio, rows["match"], rows["width_ratio"])
        reasons[atrial & gradual & ~ventricular] = GRADUAL
        reasons[ventricular & sustained] = SUSTAINED
        numbers = (
            rows["family"],
            rows["dominant_family"],
            rows["match"],
            rows["width_ratio"],
            rr_ratio,
            v_chance,
            s_chance * (1 - v_chance),
        )
        return {"label": labels, "reason": reasons, **dict(zip(NUMBERS, numbers, strict=True))}
