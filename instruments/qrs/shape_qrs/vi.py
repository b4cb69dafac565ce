"""Our own QRS detector. `python -m training.shape_qrs DATA` refits the weights beside this file."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import scipy

from instruments.common.medians import median
from instruments.common.mlp import Mlp, load_mlps
from instruments.core import Beats, Number, Port, Samples, Waveform
from instruments.qrs.base import Detector, Found
from instruments.qrs.marker import PEAK_REACH_S, MarkerPlacer
from instruments.qrs.shape_qrs.candidates import CandidateFinder
from instruments.qrs.shape_qrs.context import AHEAD_S, REMEMBERED, ROUNDS, context, extended, no_history

WEIGHTS = Path(__file__).with_name("weights.json")
MIN_SHAPE_LOG_ODDS = -5.0  # log odds from shape alone below which a candidate is dropped at once
# The networks forget the size of a beat after 9 s. So that the noise of a longer asystole is not taken for
# beats, a candidate under this share of the last beats' height needs log odds of CERTAIN_LOG_ODDS.
FAINT_SHARE, CERTAIN_LOG_ODDS = 0.07, 6.0


class ShapeSearch:
    def __init__(self, fs: float, networks: Mapping[str, Mlp], threshold: float, refractory_s: float) -> None:
        self._fs, self._networks, self._threshold, self._refractory_s = fs, networks, threshold, refractory_s
        self._finder, self._marker = CandidateFinder(fs), MarkerPlacer(fs)
        self._table = no_history()
        self._judged = len(self._table)
        self._samples = np.empty(0)
        self._start = self._settled = self._traced = 0
        self._heights: deque[float] = deque(maxlen=15)
        # The time and log odds of a beat that a better one could still displace.
        self._pending: tuple[float, float] | None = None

    def push(self, samples: Samples, last: bool) -> Found:
        self._samples = np.concatenate([self._samples, samples])
        self._add_candidates(samples, last)
        horizon_s = math.inf if last else self._finder.until_s - AHEAD_S
        rows = self._judge(horizon_s)
        waiting = self._table["time_s"][self._judged :]
        open_s = float(waiting[0]) if len(waiting) else horizon_s + AHEAD_S
        centres = [round(time_s * self._fs) - self._start for time_s in self._choose(rows, open_s)]
        peaks = [self._start + peak for peak in self._marker.place(self._samples, centres)] if centres else []
        end = self._start + len(self._samples)
        traces = self._traces(rows, end if last else min(end, math.floor(open_s * self._fs)))
        if not last:
            self._forget_before(self._pending[0] if self._pending else open_s)
        return Found(peaks, self._settled, traces)

    def _traces(self, rows: np.ndarray, stop: int) -> tuple[Samples, Samples]:
        """A spike as tall as each candidate's probability, and the threshold, in percent."""
        spikes = np.zeros(stop - self._traced)
        spikes[np.floor(rows["time_s"] * self._fs).astype(np.intp) - self._traced] = (
            100 * scipy.special.expit(rows["final"])
        )
        self._traced = stop
        return spikes, np.full(len(spikes), 100 * scipy.special.expit(self._threshold))

    def _add_candidates(self, samples: Samples, last: bool) -> None:
        found = self._finder.push(samples, last)
        if found is None:
            return
        log_odds = self._networks["shape"](found.features)
        kept = np.flatnonzero(log_odds > MIN_SHAPE_LOG_ODDS)
        if len(kept):
            first = len(self._table)
            self._table = extended(self._table, found, log_odds, kept)
            self._score("template", first, len(self._table))

    def _judge(self, horizon_s: float) -> np.ndarray:
        """Run the rounds that look ahead on the candidates before the horizon, and return those."""
        first = self._judged
        stop = max(first, int(self._table["time_s"].searchsorted(horizon_s)))
        for name in ROUNDS[2:] if stop > first else ():
            self._score(name, first, stop)
        rows = self._table[first:stop]
        self._table, self._judged = self._table[stop - REMEMBERED :], REMEMBERED
        return rows

    def _score(self, name: str, first: int, stop: int) -> None:
        self._table[name][first:stop] = self._networks[name](context(self._table, first, stop, name))

    def _choose(self, rows: np.ndarray, open_s: float) -> list[float]:
        """The times of the likely candidates. Of two within the refractory time, the likelier stays."""
        chosen = []
        likely = rows[["time_s", "final", "height"]][rows["final"] > self._threshold]
        for time_s, log_odds, height in likely.tolist():
            if log_odds < CERTAIN_LOG_ODDS and self._heights and height < FAINT_SHARE * median(self._heights):
                continue
            self._heights.append(height)
            if self._pending and time_s - self._pending[0] >= self._refractory_s:
                chosen.append(self._pending[0])
            elif self._pending and log_odds <= self._pending[1]:
                continue
            self._pending = time_s, log_odds
        if self._pending and open_s - self._pending[0] >= self._refractory_s:
            chosen.append(self._pending[0])
            self._pending = None
        return chosen

    def _forget_before(self, time_s: float) -> None:
        self._settled = max(self._settled, math.floor((time_s - PEAK_REACH_S) * self._fs))
        drop = max(0, self._settled - self._marker.reach - self._start)
        self._samples, self._start = self._samples[drop:].copy(), self._start + drop


class ShapeQrs(Detector):
    """Finds beats by their shape and their place in the rhythm, which lets it reject most noise.

    Every burst of steep slopes is a candidate. Four rounds then estimate the probability that it is a beat,
    each with a small neural network that also reads the last round's result for the neighbours:

        shape      its waveform, and its size beside the last 9 s and the noise floor
        template   its correlation with recent beats, and the time since the last
        rhythm     whether it is due, and whether a better candidate follows within 0.5 s
        final      the same again, now that the earlier beats are surer

    It needs no setting for rate, gain or polarity. The marker goes on a peak of the input, upward or
    downward, and stays on that wave from beat to beat. Remove the baseline first.
    """

    id = "shape-qrs"
    title = "Shape QRS"
    _gathers_s = 0.15
    outputs = {
        "beats": Port(Beats, "One row for each R peak."),
        "probability": Port(Waveform, "A spike at each candidate: its probability of being a beat, in %."),
        "threshold": Port(Waveform, "What a spike must exceed."),
    }
    threshold_percent = Number(
        50, 1, 99, unit="%", label="Threshold", help="How probable a candidate must be. Lower finds more."
    )
    refractory_ms = Number(200, 180, 500, unit="ms", help="Of two beats this close, the likelier is kept.")

    def new_search(self, fs: float) -> ShapeSearch:
        threshold = float(scipy.special.logit(self.threshold_percent / 100))
        return ShapeSearch(fs, load_mlps(WEIGHTS), threshold, self.refractory_ms / 1000)
