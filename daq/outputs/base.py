"""What the output VIs share: taking an output, getting it back after a fault, and leaving it at zero."""

from __future__ import annotations

import atexit
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from daq.devices.base import RETRY_S
from daq.ni.channels import parse_output
from daq.ni.driver import DeviceInfo, driver_for
from daq.ni.errors import NiError
from instruments.core import VI


class Output(VI):
    category = "Outputs"
    side_effects = True

    def __init__(self, **values: object) -> None:
        super().__init__(**values)
        self._terminal = ""
        self._task: Any = None
        self._trouble = ""
        self._retry_at_s = 0.0

    def warnings(self) -> list[str]:
        return [self._trouble] if self._trouble else []

    def close(self) -> None:
        atexit.unregister(self.close)
        self._release()
        if self._terminal:
            # A stopped task leaves its last level on the pin. An unplugged device cannot be told anything.
            with suppress(NiError):
                self._go_to_zero()
            self._terminal = ""

    def _take(self, text: str, example: str) -> None:
        """Check the output and set it to zero. A failure here turns the block red."""
        if not text.strip():
            self._trouble = f"No output is chosen. Type one, such as {example}; `ecglab devices` lists them."
            return
        self._device, name = parse_output(text, example)
        self._driver = driver_for(self._device)
        self._check(self._driver.device(self._device), name)
        self._terminal = f"{self._device}/{name}"
        self._go_to_zero()
        atexit.register(self.close)

    def _check(self, device: DeviceInfo, name: str) -> None:
        raise NotImplementedError

    def _write_zero(self, task: Any) -> None:
        raise NotImplementedError

    def _go_to_zero(self) -> None:
        try:
            with self._driver.calls(self._device):
                self._write_zero(self._new_task())
        finally:
            self._release()

    @property
    def _ready(self) -> bool:
        return bool(self._terminal) and self._driver.clock.now() >= self._retry_at_s

    @contextmanager
    def _driving(self) -> Iterator[None]:
        """A fault while running is a warning, and the output is taken again as soon as it can be."""
        try:
            with self._driver.calls(self._device):
                yield
            self._trouble = ""
        except NiError as error:
            self._release()
            self._trouble, self._retry_at_s = str(error), self._driver.clock.now() + RETRY_S

    def _new_task(self) -> Any:
        import nidaqmx

        self._task = nidaqmx.Task()
        return self._task

    def _release(self) -> None:
        task, self._task = self._task, None
        if task is not None:
            self._driver.release(task)
