"""The mean electrical axis of the QRS complex in the frontal plane."""

import numpy as np

from instruments.common.amplitude_columns import amplitude_column
from instruments.core import VI, Measures, Port, Samples

AXIS = "qrs_axis_deg"


def axis_deg(lead_i: Samples, lead_avf: Samples) -> Samples:
    # An augmented lead is sqrt(3) / 2 as long as a bipolar one.
    return np.degrees(np.arctan2(2 / np.sqrt(3) * lead_avf, lead_i))


def axis_words(degrees: float) -> str:
    if -30 <= degrees <= 90:
        return "normal"
    return "right" if degrees > 90 else "left" if degrees >= -90 else "extreme"


class FrontalAxis(VI):
    """Gives the direction in which the ventricles depolarise, as seen from the front.

    0 degrees points to the left arm and +90 to the feet. From -30 to +90 is normal. With the mean height of
    the QRS complex in each lead:

        axis = atan2(2 / sqrt(3) x aVF, I)
    """

    id = "frontal-axis"
    title = "Frontal axis"
    category = "12-lead"
    inputs = {"amplitudes": Port(Measures, "From Lead amplitudes.")}
    outputs = {"measures": Port(Measures, "The axis of each beat, and of their mean.")}

    def setup(self, amplitudes: Measures) -> None:
        # Whole microvolts add up to the same however the beats are grouped.
        self._sums_uv = np.zeros(2)

    def process(self, amplitudes: Measures) -> Measures:
        heights = np.array([amplitudes.column(amplitude_column("mean", lead)) for lead in ("I", "aVF")])
        self._sums_uv += np.rint(1000 * heights[:, ~np.isnan(heights).any(axis=0)]).sum(axis=1)
        summary = {AXIS: round(float(axis_deg(*self._sums_uv)), 1)} if self._sums_uv.any() else {}
        rows = {AXIS: axis_deg(*heights)}
        return Measures(amplitudes.time_s, rows, amplitudes.until_s, units={AXIS: "°"}, summary=summary)

    def warnings(self) -> list[str]:
        if self._sums_uv.any():
            return []
        return [
            "The frontal axis could not be measured: it needs clear beats in two limb leads, in a known unit."
        ]
