"""A QRS complex that lasts too long, and a QT interval that does."""

from __future__ import annotations

import numpy as np

from instruments.common.amplitude_columns import amplitude_column
from instruments.common.beat_rule import BeatRule, ordinary
from instruments.core import VI, Beats, Findings, Measures, Number, Port, Samples
from instruments.leads import STANDARD_LEADS
from instruments.waves.delineator.vi import intervals

# One lead measures less exactly than twelve, so a limit that is only grazed there raises nothing.
ONE_LEAD_MARGIN_MS = 10.0
# A pulse wave passes for a beat now and then. It is wider than this, and no P wave leads it.
PULSE_WAVE_MS = 200.0
# The limit holds for these leads, where T ends clearly. In others, healthy people pass it.
QT_LEADS = ("II", "V5", "V6")
# Bazett's formula overshoots at a fast rate, and QT lags when the rate changes.
QT_RR_S, STEADY_RR = (0.6, 1.5), 0.15


class QrsQt(VI):
    """Flags a wide QRS complex in the usual beat, and a long QT interval.

        QRS > 120 ms over all leads, or > 130 ms in one lead alone
        QTc = QT / sqrt(RR in s) > 480 ms, in lead II, V5 or V6

    QTc is judged only at 40 to 100 bpm, in beats that are neither early nor late. Ventricular beats are left
    out. Each finding stands when its rule holds in most beats, or in 27 of 30 in a row.
    """

    id = "qrs-qt"
    title = "QRS and QT"
    category = "Waves"
    inputs = {
        "beats": Port(Beats, "From a delineator."),
        "amplitudes": Port(Measures, "From Lead amplitudes: the QRS width over all leads.", optional=True),
    }
    outputs = {"findings": Port(Findings)}
    wide_ms = Number(120, 80, 200, unit="ms", label="Wide QRS", help="The longest normal QRS complex.")
    long_qtc_ms = Number(480, 400, 600, unit="ms", label="Long QTc", help="The longest normal QTc.")

    def setup(self, beats: Beats, amplitudes: Measures | None = None) -> None:
        columns = (amplitude_column("qrs_width", lead) for lead in STANDARD_LEADS)
        self._width_columns = [
            name for name in columns if amplitudes is not None and name in amplitudes.units
        ]
        self._wide_ms = self.wide_ms + (0 if self._width_columns else ONE_LEAD_MARGIN_MS)
        self._previous_rr_s = np.nan
        self._wide = BeatRule("wide_qrs", "orange", self._describe_qrs)
        self._long = BeatRule("long_qt", "orange", self._describe_qt)
        self._beats = self._measured = self._seen = self._timed = 0

    def process(self, beats: Beats, amplitudes: Measures | None = None) -> Findings:
        if self._width_columns and amplitudes is not None and len(amplitudes):
            widths_ms = np.fmax.reduce([amplitudes.column(name) for name in self._width_columns])
            count(self._wide, amplitudes.time_s, widths_ms, self._wide_ms)
        if len(beats):
            self._take(beats)
        found = (
            self._wide.finding if self._qrs_checked() else None,
            self._long.finding if self._qt_checked() else None,
        )
        return Findings(tuple(filter(None, found)), beats.until_s)

    def warnings(self) -> list[str]:
        lines = (
            [] if self._qrs_checked() else ["Wide QRS could not be checked: too few clear, delineated beats."]
        )
        if not self._qt_checked():
            needs = "a named lead, II, V5 or V6, with clear T waves at a steady 40 to 100 bpm"
            lines.append(f"Long QT could not be checked: it needs {needs}.")
        return lines

    def _take(self, beats: Beats) -> None:
        rr_s, usable = beats.rr_s, ordinary(beats)
        names = ("p_on_s", "qrs_on_s", "qrs_off_s", "t_off_s")
        measured = intervals({name: beats.column(name) for name in names}, rr_s)
        if not self._width_columns:
            qrs = usable & ~((measured["qrs_ms"] > PULSE_WAVE_MS) & np.isnan(beats.column("p_s")))
            count(self._wide, beats.time_s[qrs], measured["qrs_ms"][qrs], self._wide_ms)
            self._beats += int((beats.labels != "V").sum())
            self._measured += int(qrs.sum())
        steady = np.abs(np.diff(rr_s, prepend=self._previous_rr_s)) < STEADY_RR * rr_s
        timed = usable & steady & (rr_s >= QT_RR_S[0]) & (rr_s <= QT_RR_S[1]) & ~np.isnan(measured["qt_ms"])
        timed &= beats.column("lead")[0] in QT_LEADS
        self._previous_rr_s = rr_s[-1]
        self._seen, self._timed = self._seen + int(usable.sum()), self._timed + int(timed.sum())
        count(self._long, beats.time_s[timed], measured["qtc_ms"][timed], self.long_qtc_ms)

    def _qrs_checked(self) -> bool:
        return self._wide.finding is not None and self._measured >= self._beats / 2

    def _qt_checked(self) -> bool:
        return self._long.finding is not None and self._timed >= self._seen / 3

    def _describe_qrs(self, means: Samples) -> str:
        where = "over all leads" if self._width_columns else "in this one lead"
        return f"Mean QRS {means[0]:.0f} ms; the rule is over {self._wide_ms:g} ms {where}."

    def _describe_qt(self, means: Samples) -> str:
        return f"Mean QTc {means[0]:.0f} ms (Bazett); the rule is over {self.long_qtc_ms:g} ms."


def count(rule: BeatRule, time_s: Samples, durations_ms: Samples, limit_ms: float) -> None:
    known = ~np.isnan(durations_ms)
    rule.count(time_s[known], durations_ms[known] > limit_ms, durations_ms[known, np.newaxis])
