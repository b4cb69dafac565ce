"""A simulator that has already been running for a while, and one that runs as fast as it is told to."""

from queue import Empty, Queue

from instruments.core import Feed
from sim.device import SimulatedDevice

LONGEST_CHUNK_S = 300


class PrimedSimulator(SimulatedDevice):
    """Gives the first `seconds` at once, and the rest at the pace of a real device."""

    def __init__(self, seconds: float, **values: object) -> None:
        super().__init__(**values)
        self._head_start = round(seconds * self.fs)

    def read(self) -> Feed:
        count = min(self._head_start, round(LONGEST_CHUNK_S * self.fs))
        self._head_start -= count
        return self.generate(count) if count else super().read()


class SteppedSimulator(SimulatedDevice):
    """Gives as many seconds at once as are put in `steps`."""

    def __init__(self, **values: object) -> None:
        super().__init__(**values)
        self.steps: Queue[float] = Queue()

    def read(self) -> Feed:
        try:
            return self.generate(round(self.steps.get(timeout=0.02) * self.fs))
        except Empty:
            return self.generate(0)
