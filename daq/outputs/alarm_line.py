"""A digital line that follows an alarm."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from daq.ni.channels import require
from daq.ni.driver import DeviceInfo
from daq.outputs.base import Output
from instruments.core import Choice, Findings, Number, Port, Text
from instruments.core.wires import LEVELS


class AlarmLine(Output):
    """Sets a digital line of an NI device high while an alarm holds, for a lamp or a buzzer.

    The line is high while one of the chosen findings has had an episode within the hold time. It goes low
    when the run stops. Never connect it to a person, and never rely on it to watch over one.
    """

    id = "alarm-line"
    title = "Alarm line"
    inputs = {"findings": Port(Findings)}
    line = Text("", help="The line, such as Dev1/port0/line0 or SimELVIS/port0/line0.")
    codes = Text("", help="The findings that count, such as 'pvc, tachycardia'. Empty takes them all.")
    level = Choice("orange", ("orange", "red"), help="The lowest level that counts.")
    hold_s = Number(2, 0.5, 60, unit="s", help="How long the line stays high after an episode.")

    def setup(self, findings: Findings) -> None:
        self._codes = self.codes.lower().replace(",", " ").split()
        self._unknown: list[str] = []
        self._take(self.line, "Dev1/port0/line0")

    def process(self, findings: Findings) -> None:
        self._unknown = [code for code in self._codes if findings.items and findings.get(code) is None]
        if self._ready:
            with self._driving():
                if self._task is None:
                    self._write_zero(self._new_task())
                # Written every time, so that an unplugged device is noticed before the alarm needs it.
                self._set(self._holds(findings))

    def warnings(self) -> list[str]:
        unknown = [f"The wire carries no finding '{code}'. Check the spelling." for code in self._unknown]
        return super().warnings() + unknown

    def _holds(self, findings: Findings) -> bool:
        return any(
            finding.holds_between(findings.until_s - self.hold_s, findings.until_s)
            for finding in findings.items
            if LEVELS.index(finding.level) >= LEVELS.index(self.level)
            and (finding.code in self._codes or not self._codes)
        )

    def _check(self, device: DeviceInfo, name: str) -> None:
        require(device, name, device.lines, "digital line")

    def _write_zero(self, task: Any) -> None:
        from nidaqmx.stream_writers import DigitalSingleChannelWriter

        _prefer_push_pull(task.do_channels.add_do_chan(self._terminal))
        self._writer = DigitalSingleChannelWriter(task.out_stream, auto_start=False)
        task.start()
        self._set(False)

    def _set(self, high: bool) -> None:
        self._writer.write_one_sample_one_line(high)


def _prefer_push_pull(channel: Any) -> None:
    """A USB-6008's or 6009's lines start as open-drain, too weak for a lamp. Not every device can switch."""
    from nidaqmx.constants import DigitalDriveType
    from nidaqmx.errors import DaqError

    with suppress(DaqError):
        channel.do_output_drive_type = DigitalDriveType.ACTIVE_DRIVE
        # The driver may refuse a setting only once it is read back.
        if channel.do_output_drive_type is DigitalDriveType.ACTIVE_DRIVE:
            return
    with suppress(DaqError):
        del channel.do_output_drive_type
