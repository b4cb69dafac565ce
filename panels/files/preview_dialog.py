"""The dialog that shows a file's samples and asks for a missing channel, sample rate or unit."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from daq.files import rr_lists
from daq.files.channel_choice import choose_channel
from daq.files.contents import Contents
from daq.files.messages import explained
from daq.files.metadata import resolve_metadata
from daq.files.progress import Cancelled
from daq.files.tables.intervals import UNITS as RR_UNITS
from daq.files.tables.numbers import number
from daq.recording import Recording
from instruments.core import EcgLabError
from instruments.core.wires import MILLIVOLTS_PER_UNIT
from panels import theme
from panels.controls import plain_label
from panels.dialogs import Parent
from panels.formatting import format_time
from panels.qt import QtWidgets

# Offered in the list, never filled in: a wrong rate gives a wrong heart rate that looks right.
USUAL_RATES_HZ = (100, 125, 128, 200, 250, 256, 360, 500, 512, 720, 1000, 2000)
PREVIEW_SAMPLES = 5000


@dataclass(frozen=True)
class Metadata:
    fs: float | None = None
    unit: str | None = None
    channel: int | None = None


def without_asking(contents: Contents, metadata: Metadata) -> Recording | None:
    """None if the rate, the unit or the channel is open."""
    try:
        recording = _resolved(contents, metadata)
    except EcgLabError:
        return None
    return recording if recording.unit else None


def _resolved(contents: Contents, metadata: Metadata) -> Recording:
    chosen = contents if metadata.channel is None else replace(contents, lead=metadata.channel)
    return resolve_metadata(chosen, metadata.fs, metadata.unit)


class PreviewDialog(QtWidgets.QDialog):
    """`recording` is the file with the entered metadata, or None while some is missing."""

    def __init__(self, contents: Contents, parent: Parent = None, metadata: Metadata | None = None) -> None:
        super().__init__(parent)
        self.recording: Recording | None = None
        self._contents = contents
        # Why a channel was chosen, if not for its name.
        self._remarks: dict[int | None, str] = {}
        self.setWindowTitle("Open a recording")
        self.resize(760, 480)
        self.channel, self.rate, self.unit = (QtWidgets.QComboBox() for _ in range(3))
        self.summary = plain_label(wrap=True)
        from panels.xy_plot import XYPlot

        self._plot = XYPlot("Sample", "Value")
        self._curve = self._plot.plot(pen=theme.current().trace(0), connect="finite")
        self.buttons = QtWidgets.QDialogButtonBox(QtWidgets.QDialogButtonBox.StandardButton.Cancel)
        self.go = QtWidgets.QPushButton("Open")
        self.buttons.addButton(self.go, QtWidgets.QDialogButtonBox.ButtonRole.AcceptRole)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self._fill(metadata or Metadata())
        self._lay_out()
        self.channel.currentIndexChanged.connect(self._show_channel)
        self.rate.editTextChanged.connect(self._update)
        self.unit.currentIndexChanged.connect(self._update)
        self._update()

    @property
    def metadata(self) -> Metadata:
        """What the user has entered. A rate or a unit that equals the file's own is None."""
        index = self.channel.currentIndex()
        stated, text = self._contents.channels[max(index, 0)], self.rate.currentText()
        fs = None if text == _rate_text(stated.fs) else number(text.lower().removesuffix("hz"))
        unit = self.unit.currentData()
        return Metadata(fs, None if unit == stated.unit else unit, index if index >= 0 else None)

    def _fill(self, metadata: Metadata) -> None:
        for index, channel in enumerate(self._contents.channels):
            self.channel.addItem(f"{index}: {channel.name}")
        evident = metadata.channel
        if evident is None:
            evident, remark = choose_channel(self._contents, metadata.fs)
            self._remarks = {evident: remark.partition(" Choose ")[0].partition(" (see")[0]}
        self.channel.setPlaceholderText("Choose the ECG")
        self.channel.setCurrentIndex(-1 if evident is None else evident)
        self.rate.setEditable(True)
        self.rate.setCompleter(None)
        self.rate.addItems(map(str, USUAL_RATES_HZ))
        self.rate.setCurrentIndex(-1)
        self._fill_from_channel()
        if metadata.fs is not None:
            self.rate.setEditText(_rate_text(metadata.fs))
        if unit := metadata.unit or rr_lists.unit_of(self._contents, metadata.fs):
            self.unit.setCurrentIndex(max(self.unit.findData(unit), 0))

    def _fill_from_channel(self) -> None:
        channel = self._contents.channels[max(self.channel.currentIndex(), 0)]
        if channel.fs is not None:
            self.rate.setEditText(_rate_text(channel.fs))
        wanted = channel.unit or self.unit.currentData()
        self.unit.clear()
        if channel.unit not in (*MILLIVOLTS_PER_UNIT, *RR_UNITS):
            self.unit.addItem(channel.unit or "Unknown", channel.unit)
        for unit in MILLIVOLTS_PER_UNIT:
            self.unit.addItem(unit, unit)
        for unit in RR_UNITS if rr_lists.could_be(self._contents) else ():
            self.unit.addItem(f"RR intervals in {unit}", unit)
        self.unit.setCurrentIndex(max(self.unit.findData(wanted), 0))

    def _lay_out(self) -> None:
        heading = plain_label(self._contents.name)
        heading.setFont(theme.current().font(1.15, bold=True))
        fields = QtWidgets.QHBoxLayout()
        for text, box, stretch in (
            ("&Channel", self.channel, 2),
            ("Sample &rate (Hz)", self.rate, 1),
            ("&Unit", self.unit, 1),
        ):
            label = QtWidgets.QLabel(text)
            label.setBuddy(box)
            fields.addWidget(label)
            fields.addWidget(box, stretch)
        layout = QtWidgets.QVBoxLayout(self)
        layout.addWidget(heading)
        layout.addWidget(self._plot, 1)
        layout.addLayout(fields)
        layout.addWidget(self.summary)
        layout.addWidget(self.buttons)
        # This must follow adding the button. Otherwise Qt makes Cancel the default while Open is disabled.
        self.go.setDefault(True)
        open_ones = [self.channel] * (self.channel.currentIndex() < 0) + [self.rate] * (
            not self.rate.currentText()
        )
        [*open_ones, self.unit][0].setFocus()

    def _show_channel(self) -> None:
        self._fill_from_channel()
        self._update()

    def _update(self) -> None:
        self.recording = None
        self.rate.setEnabled(self.unit.currentData() not in RR_UNITS)
        try:
            self._draw()
            remark = self._remarks.get(self.channel.currentIndex(), "")
            self.summary.setText(f"{remark} {self._question() or self._resolve()}".strip())
        except EcgLabError as error:
            # Cut off the advice after the cause: it names command-line flags, which do not apply here.
            self.summary.setText(str(error).split(" Give ")[0])
        self.go.setEnabled(self.recording is not None)

    def _question(self) -> str:
        if self.channel.currentIndex() < 0:
            return "No channel is named like an ECG, or clearly shows one. Look through them and choose one."
        if self.rate.isEnabled() and not number(self.rate.currentText().lower().removesuffix("hz")):
            doubt = self._contents.rate_doubt or "The file does not state its sample rate."
            hint = " If it lists RR intervals, choose that as the unit." * rr_lists.could_be(self._contents)
            return f"{doubt} Type the rate at which it was recorded.{hint}"
        return ""

    def _resolve(self) -> str:
        self.recording = _resolved(self._contents, self.metadata)
        if self.recording.is_rr_list:
            return f"The intervals add up to {format_time(self.recording.duration_s)}."
        text = f"At this rate the recording lasts {format_time(self.recording.duration_s)}."
        if self.recording.unit not in MILLIVOLTS_PER_UNIT:
            text += " Without a unit, beats and rhythm are analysed but amplitudes are not."
        return text

    def _draw(self) -> None:
        metadata = self.metadata
        index = metadata.channel or 0
        channel = self._contents.channels[index]
        with explained(self._contents.name):
            values = self._contents.read([index], 0, min(channel.length, PREVIEW_SAMPLES))[0]
        fs = (metadata.fs or channel.fs) if self.rate.isEnabled() else None
        fs = fs if fs and 1e-3 < fs < 1e9 else None
        self._curve.setData(np.arange(len(values)) / (fs or 1), np.where(np.isfinite(values), values, np.nan))
        unit = metadata.unit or channel.unit
        self._plot.set_labels(
            "Time (s)" if fs else "Sample", unit if unit in MILLIVOLTS_PER_UNIT else "Value"
        )


def _rate_text(fs: float | None) -> str:
    return "" if fs is None else f"{fs:.10g}"


def ask(contents: Contents, parent: Parent, metadata: Metadata) -> Recording:
    dialog = PreviewDialog(contents, parent, metadata)
    accepted = dialog.exec()
    dialog.deleteLater()
    if not accepted or dialog.recording is None:
        raise Cancelled("Cancelled.")
    return dialog.recording
