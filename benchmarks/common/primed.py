"""A simulator that has already been running for a while, so that nobody has to wait for its history."""

from instruments.core import Feed
from sim.device import SimulatedDevice


class PrimedSimulator(SimulatedDevice):
    """Gives the first `seconds` at once, and the rest at the pace of a real device."""

    def __init__(self, seconds: float, **values: object) -> None:
        super().__init__(**values)
        self._head_start = round(seconds * self.fs)

    def read(self) -> Feed:
        count, self._head_start = self._head_start, 0
        return self.generate(count) if count else super().read()
