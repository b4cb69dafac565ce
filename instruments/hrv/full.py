"""All the HRV measures of the Task Force of the ESC and NASPE (1996), and three nonlinear ones."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from instruments.core import Beats, Findings, Measures, Port, Samples
from instruments.hrv import nonlinear
from instruments.hrv.spectrum import BANDS, lomb_spectrum, welch_spectrum
from instruments.hrv.time_domain import TimeDomainHrv

HOUR_S = 3600.0
SEGMENT_S = 300.0
MIN_SEGMENTS = 4  # 20 minutes, which is also the Task Force's least for the triangular index
MIN_SEGMENT_SHARE = 0.5
REFRESH_S = 5.0
LONGEST_REPLAY_S, LONGEST_LIVE_CHUNK_S = 600.0, 30.0
NEGLIGIBLE_MS2 = 1e-6

UNITS = {
    **{f"{method}{band}_ms2": "ms²" for method in ("", "lomb_") for band in BANDS},
    **dict.fromkeys(("lf_nu", "hf_nu", "lomb_lf_nu", "lomb_hf_nu"), "n.u."),
    **dict.fromkeys(("sd1_ms", "sd2_ms", "sdann_ms", "sdnn_index_ms"), "ms"),
    **dict.fromkeys(("lf_hf", "lomb_lf_hf", "sample_entropy", "dfa_alpha1", "dfa_alpha2"), ""),
    "triangular_index": "",
}
NEEDS = {
    "hf_ms2": "HF (1 min)",
    "lf_ms2": "LF and LF/HF (2 min)",
    "vlf_ms2": "VLF (5 min)",
    "dfa_alpha1": f"DFA α1 ({nonlinear.MIN_BOXES * nonlinear.SHORT_BOXES[-1]} intervals)",
    "sample_entropy": f"sample entropy ({nonlinear.MIN_ENTROPY_INTERVALS} intervals)",
    "dfa_alpha2": f"DFA α2 ({nonlinear.MIN_BOXES * nonlinear.LONG_BOXES[-1]} intervals)",
    "sdann_ms": "SDANN and the triangular index (20 min)",
}


@dataclass(frozen=True)
class Totals:
    """What is kept of some NN intervals. Totals add up, so a day takes no more memory than an hour."""

    # For each measure that is averaged over the hours: its weight, and its weight times its value.
    averaged: Mapping[str, Samples] = field(default_factory=dict)
    poincare: Samples = field(default_factory=lambda: np.zeros((2, 3)))
    histogram: Samples = field(default_factory=lambda: nonlinear.histogram(np.empty(0)))
    # The moments of the means, and of the SDs, of the five-minute segments.
    segments: Samples = field(default_factory=lambda: np.zeros((2, 3)))

    @classmethod
    def of(cls, time_s: Samples, nn_ms: Samples) -> Totals:
        values = {
            "sample_entropy": nonlinear.sample_entropy(nn_ms),
            "dfa_alpha1": nonlinear.dfa_exponent(nn_ms, nonlinear.SHORT_BOXES),
            "dfa_alpha2": nonlinear.dfa_exponent(nn_ms, nonlinear.LONG_BOXES),
        }
        for method, estimate in (("", welch_spectrum), ("lomb_", lomb_spectrum)):
            if spectrum := estimate(time_s, nn_ms):
                values |= {f"{method}{band}_ms2": power for band, power in spectrum.powers_ms2().items()}
        weight = np.nansum(nn_ms)
        averaged = {
            name: weight * np.array([1, value]) for name, value in values.items() if math.isfinite(value)
        }
        poincare, histogram = nonlinear.poincare_moments(nn_ms), nonlinear.histogram(nn_ms)
        return cls(averaged, poincare, histogram, _segment_moments(time_s, nn_ms))

    def __add__(self, other: Totals) -> Totals:
        names, nothing = {**self.averaged, **other.averaged}, np.zeros(2)
        return Totals(
            {name: self.averaged.get(name, nothing) + other.averaged.get(name, nothing) for name in names},
            self.poincare + other.poincare,
            self.histogram + other.histogram,
            self.segments + other.segments,
        )

    def measures(self) -> dict[str, float]:
        found = {name: total / weight for name, (weight, total) in self.averaged.items()}
        for method in ("", "lomb_"):
            lf, hf = (found.get(f"{method}{band}_ms2", math.nan) for band in ("lf", "hf"))
            if hf > NEGLIGIBLE_MS2:
                shares = {"lf_hf": lf / hf, "lf_nu": 100 * lf / (lf + hf), "hf_nu": 100 * hf / (lf + hf)}
                found |= {method + name: value for name, value in shares.items()}
        found["sd1_ms"], found["sd2_ms"] = nonlinear.poincare_deviations(self.poincare)
        means, deviations = self.segments
        if means[0] >= MIN_SEGMENTS and self.histogram.any():
            found["sdann_ms"] = nonlinear.deviation(means)
            found["sdnn_index_ms"] = deviations[1] / deviations[0]
            found["triangular_index"] = self.histogram.sum() / self.histogram.max()
        return {name: float(value) for name, value in found.items() if math.isfinite(value)}


def _segment_moments(time_s: Samples, nn_ms: Samples) -> Samples:
    cuts = np.flatnonzero(np.diff((time_s - time_s[:1]) // SEGMENT_S)) + 1
    segments = [segment[np.isfinite(segment)] for segment in np.split(nn_ms, cuts)]
    filled = [nn for nn in segments if len(nn) > 1 and nn.sum() / 1000 >= MIN_SEGMENT_SHARE * SEGMENT_S]
    means, deviations = np.array([nn.mean() for nn in filled]), np.array([nn.std(ddof=1) for nn in filled])
    return np.array([nonlinear.moments(means), nonlinear.moments(deviations)])


class FullHrv(TimeDomainHrv):
    """Measures heart rate variability in time, in frequency, and by its pattern.

    It gives all that the HRV block gives, from the same normal-to-normal (NN) intervals, and adds:

        VLF, LF, HF = power at 0.003-0.04, 0.04-0.15 and 0.15-0.4 Hz, by Welch and by Lomb-Scargle
        SD1, SD2 = spread of the Poincaré plot across and along its diagonal
        sample entropy = -ln(chance that runs alike for 2 intervals stay alike), within 0.2 SD
        DFA α1, α2 = how fluctuations grow from 4 to 16 beats, and from 16 to 64
        SDANN, SDNN index = SD of the five-minute means, mean of the five-minute SDs
        triangular index = number of intervals / height of their histogram

    The added measures cover the whole run. Past an hour, the powers, entropy and DFA are means over the
    hours. A measure for which the recording is too short is left out, with a warning.
    """

    id = "hrv-full"
    title = "Full HRV"
    inputs = {
        **TimeDomainHrv.inputs,
        "findings": Port(Findings, "To warn when there is atrial fibrillation.", optional=True),
    }

    def setup(self, beats: Beats, findings: Findings | None = None) -> None:
        super().setup(beats)
        self._earlier_hours = Totals()
        self._time_s, self._nn_ms = np.empty(0), np.empty(0)
        self._added: dict[str, float] = {}
        self._refreshed_s = -math.inf
        self._fibrillating = False
        self._reported: Mapping[str, float] = {}

    def process(self, beats: Beats, findings: Findings | None = None) -> Measures:
        measures = super().process(beats)
        if len(measures):
            self._keep(measures.time_s, measures.column("nn_ms"))
        if self._is_due(beats):
            self._added = (self._earlier_hours + Totals.of(self._time_s, self._nn_ms)).measures()
            self._refreshed_s = self._time_s[-1]
        fibrillation = findings and findings.get("atrial_fibrillation")
        self._fibrillating = bool(fibrillation and fibrillation.episodes)
        self._reported = (
            {**measures.summary, **self._added} if "sdnn_ms" in measures.summary else measures.summary
        )
        return replace(measures, units={**measures.units, **UNITS}, summary=self._reported)

    def warnings(self) -> list[str]:
        found, summary = super().warnings(), self._reported
        if "sdnn_ms" not in summary:
            return found
        if missing := [need for name, need in NEEDS.items() if name not in summary]:
            found.append(f"Too short, or too few NN intervals, for: {', '.join(missing)}.")
        if self._fibrillating:
            found.append("HRV describes the sinus node, so it has no meaning during atrial fibrillation.")
        return found

    def _is_due(self, beats: Beats) -> bool:
        """Live, every few seconds. A file comes in long chunks, and there only the end is read."""
        if beats.final or not len(beats):
            return beats.final and len(self._time_s) > 0
        longest_s = LONGEST_REPLAY_S if len(self._time_s) == len(beats) else LONGEST_LIVE_CHUNK_S
        first_s, last_s = beats.time_s[0], beats.time_s[-1]
        return bool(last_s - self._refreshed_s > REFRESH_S and last_s - first_s < longest_s)

    def _keep(self, time_s: Samples, nn_ms: Samples) -> None:
        self._time_s, self._nn_ms = np.append(self._time_s, time_s), np.append(self._nn_ms, nn_ms)
        while (cut := self._time_s.searchsorted(self._time_s[0] + HOUR_S)) < len(self._time_s):
            self._earlier_hours += Totals.of(self._time_s[:cut], self._nn_ms[:cut])
            self._time_s, self._nn_ms = self._time_s[cut:], self._nn_ms[cut:]
