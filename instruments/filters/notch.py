"""The mains notch."""

import scipy

from instruments.core import Choice, Number, Samples
from instruments.filters.iir import CAUSAL, PHASE_HELP, ZERO_PHASE, IirFilter


class Notch(IirFilter):
    """Removes mains hum: 50 Hz in most of the world, 60 Hz in much of the Americas.

        Q = mains frequency / width

    A narrow notch spares the ECG, but takes longer to settle and rings after each QRS complex.
    """

    id = "notch"
    title = "50/60 Hz notch"
    # Away from the notch it hardly shifts anything, so waiting for zero phase gains little.
    phase = Choice(CAUSAL, (ZERO_PHASE, CAUSAL), help=PHASE_HELP)
    mains_hz = Choice("50", ("50", "60"), unit="Hz", help="The frequency to remove.")
    width_hz = Number(2, 0.2, 20, unit="Hz", help="Between the points where half the power passes.")

    def design(self, fs: float) -> Samples | None:
        mains_hz = float(self.mains_hz)
        return (
            scipy.signal.tf2sos(*scipy.signal.iirnotch(mains_hz, mains_hz / self.width_hz, fs))
            if mains_hz < fs / 2
            else None
        )
