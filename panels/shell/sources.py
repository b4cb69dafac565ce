"""Which source runs: choosing it, starting and stopping it, and saying plainly what it is doing."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial

from instruments.core import Bench, EcgLabError, Source
from instruments.core.controls import ControlValue
from panels.files import open_file
from panels.formatting import format_time
from panels.qt import QtCore, QtWidgets, Signal
from panels.shell.banners import Answers, Banners
from panels.workbench import Workbench
from sim.device import SimulatedDevice
from sim.mystery import MysteryPatient
from sim.sources import make_source, source_kind

SIMULATOR = "sim"
POLL_MS = 200


class Sources(QtCore.QObject):
    # Emitted a few times a second, for whatever shows the state of the run.
    polled = Signal()

    def __init__(self, workbench: Workbench, banners: Banners, window: QtWidgets.QWidget) -> None:
        super().__init__(workbench)
        self._workbench, self._banners, self._window = workbench, banners, window
        # The simulator as the bench had it, for the way back from a file or a device.
        self._simulator: Mapping[str, ControlValue] = {}
        workbench.source_outdated.connect(self._remake)
        workbench.source_changed.connect(self._switched)
        workbench.bench_changed.connect(self._remember_simulator)
        self._timer = QtCore.QTimer(self)
        self._timer.timeout.connect(self.poll)
        self._timer.start(POLL_MS)

    @property
    def simulator(self) -> SimulatedDevice | None:
        source = self._workbench.runner.source
        return source if isinstance(source, SimulatedDevice) else None

    def start(self, source: Source, spec: str) -> None:
        # The rhythm is one of the simulator's controls, and would disagree with `sim:RHYTHM` once tuned.
        self._workbench.start(source, SIMULATOR if isinstance(source, SimulatedDevice) else spec)

    def load(self, bench: Bench, *, source_chosen: bool = False) -> None:
        """Open a bench. A chosen file or device runs on; one that the bench names is only offered."""
        workbench = self._workbench
        chosen = workbench.runner.source if source_chosen or not self.simulator else None
        simulated = source_kind(bench.source) == SIMULATOR
        simulator = self._make(bench.source, bench.source_controls) if simulated else None
        simulator = simulator or SimulatedDevice()
        if chosen is None:
            self.start(simulator, bench.source if isinstance(simulator, MysteryPatient) else SIMULATOR)
        workbench.load(bench.with_source(workbench.bench.source, (chosen or simulator).values))
        self._simulator = (self.simulator or simulator).values
        self._banners.withdraw("offer")
        if not simulated and bench.source != workbench.bench.source:
            text = f"This bench was saved with the source {bench.source}, which has not been opened."
            use = partial(self.use, bench.source, bench.source_controls)
            self._banners.post("offer", text, answers={"Use that source": use})

    def use(self, spec: str, controls: Mapping[str, ControlValue]) -> None:
        if source_kind(spec) == "file":
            open_file(self._workbench, self._window, spec)
        elif source := self._make(spec, controls):
            self.start(source, spec)

    def simulate(self, rhythm: str) -> None:
        """A simulator that is running changes its rhythm without a break."""
        if self.simulator and self._workbench.runner.acquiring:
            self._workbench.tune_source(rhythm=rhythm)
        else:
            self.use(SIMULATOR, {**self._simulator, "rhythm": rhythm})
        self.poll()

    def use_simulator(self) -> None:
        self.use(SIMULATOR, self._simulator)

    def run(self) -> None:
        if source := self._workbench.runner.source:
            self._workbench.start(source)

    def toggle_run(self) -> None:
        runner = self._workbench.runner
        runner.stop() if runner.acquiring else self.run()
        self.poll()

    def toggle_pause(self) -> None:
        workbench = self._workbench
        workbench.look_at(workbench.now_s if workbench.view_s is None else None)
        self.poll()

    def status(self) -> str:
        runner = self._workbench.runner
        state = "Running" if runner.acquiring else "Failed" if runner.error else "Stopped"
        if runner.acquiring and self._workbench.view_s is not None:
            state = "Display paused"
        if (run := runner.run) is None:
            return "Waiting for samples" if runner.acquiring else state
        channels = run.channels[0] if len(run.channels) == 1 else f"{len(run.channels)} channels"
        unit = run.unit or "unit unknown"
        return f"{state}  ·  {format_time(runner.now_s)}  ·  {run.fs:g} Hz  ·  {channels}  ·  {unit}"

    def poll(self) -> None:
        runner = self._workbench.runner
        remedies: Answers = {
            "Try again": self.run,
            "Use the simulator": self.use_simulator,
        }
        self._banners.show_state("source error", runner.error or "", "red", remedies)
        error = self._workbench.snapshot.error
        retry = {"Try again": self._workbench.reload}
        self._banners.show_state("run error", error and f"The run cannot be analysed. {error}", "red", retry)
        self._banners.show_state(
            "source warnings", " ".join(runner.source.warnings()) if runner.source else ""
        )
        self.polled.emit()

    def close(self) -> None:
        self._timer.stop()

    def _make(self, spec: str, controls: Mapping[str, ControlValue]) -> Source | None:
        try:
            return make_source(spec, controls)
        except EcgLabError as error:
            self._banners.post("file", str(error), "red")
            return None

    def _remake(self) -> None:
        bench = self._workbench.bench
        if source := self._make(bench.source, bench.source_controls):
            runner = self._workbench.runner
            if not runner.acquiring:
                runner.source = source
            elif not self._workbench.start(source) and runner.source is not None:
                self._workbench.tune_source(**runner.source.values)

    def _switched(self) -> None:
        self._banners.reset_state("source error")
        if not self.simulator:
            self._banners.withdraw("offer")
        self._remember_simulator()
        self.polled.emit()

    def _remember_simulator(self) -> None:
        if self.simulator:
            self._simulator = self.simulator.values
