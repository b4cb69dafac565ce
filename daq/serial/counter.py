"""A column in which the board counts its readings or its time, so that each lost line shows."""

from __future__ import annotations

import math

import numpy as np

from instruments.core import Samples

MIN_READINGS = 20
REGULAR_SHARE = 0.8
# A counter goes back only when it wraps round.
BACKWARD_SHARE = 0.01
STEP_TOLERANCE = 0.05
# millis() and micros(), and how far a board's clock may be from the computer's.
TICK_RATES_HZ = (1e3, 1e6)
CLOCK_TOLERANCE = 0.02
# millis() now and then counts two at once, so its steps vary by one either way.
JITTER_TICKS = 1.5
JITTER_STEPS = 0.6
# A longer loss is left to the computer's clock, whose gaps take no memory.
MAX_FILL = 1_000_000


class CounterColumn:
    """`step` is what the column gains with each reading, and a gain of `slack` more is a loss."""

    def __init__(self, index: int, step: float, slack: float) -> None:
        self.index, self._step, self._slack = index, step, slack
        self.lost = 0
        self.restart()

    def restart(self) -> None:
        """Forget the last count, after a gap that was timed in another way."""
        self._expected = math.nan

    def rate_hz(self, measured_hz: float) -> float:
        """The rate by the board's own clock, if the column is one. Otherwise the rate as measured."""
        exact = (ticks_hz / self._step for ticks_hz in TICK_RATES_HZ)
        return next((hz for hz in exact if abs(hz / measured_hz - 1) < CLOCK_TOLERANCE), measured_hz)

    def fill(self, samples: Samples, most: float) -> Samples:
        """Put NaN in the place of lost readings. A jump of more than `most` is a garbled count or a reset."""
        places: list[int] = []
        for place, count in enumerate(samples[self.index].tolist()):
            if (ahead := count - self._expected) >= self._slack:
                missing = round(ahead / self._step)
                if len(places) + missing <= min(most, MAX_FILL):
                    places += [place] * missing
            self._expected = (self._expected if math.isnan(count) else count) + self._step
        self.lost += len(places)
        return np.insert(samples, places, np.nan, axis=1) if places else samples


def counter_columns(samples: Samples) -> list[CounterColumn]:
    """The columns that rise by even steps, as no signal does."""
    found = (_as_counter(index, column) for index, column in enumerate(samples))
    return [counter for counter in found if counter is not None]


def _as_counter(index: int, column: Samples) -> CounterColumn | None:
    steps = np.diff(column)
    steps = steps[np.isfinite(steps)]
    if len(steps) < MIN_READINGS or (steps % 1).any() or (steps < 0).mean() > BACKWARD_SHARE:
        return None
    usual = float(np.median(steps))
    counts_by_one = steps.all() and (steps == 1).mean() >= REGULAR_SHARE
    slack = 1.0 if counts_by_one else max(JITTER_TICKS, JITTER_STEPS * usual)
    regular = steps[(steps >= 0) & (np.abs(steps - usual) < slack)]
    if len(regular) < REGULAR_SHARE * len(steps) or not regular.any():
        return None
    step = float(regular.mean())
    # A slow wave, such as a breath, can also rise for seconds, but not at one slope.
    if any(abs(part.mean() / step - 1) > STEP_TOLERANCE for part in np.array_split(regular, 4)):
        return None
    return CounterColumn(index, step, slack)
