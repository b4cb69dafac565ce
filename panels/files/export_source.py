"""What there is to export: the file that is playing, or all of a live run so far."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

from daq.devices.base import description_of
from daq.files.formats import SUFFIXES
from daq.files.player import FilePlayer
from daq.recording import Recording, recording_of
from instruments.core import EcgLabError
from panels.files.opening import played_recording
from panels.workbench import Workbench

Span = tuple[float, float]


@dataclass(frozen=True)
class ExportSource:
    """It is captured when a dialog opens, so that a live source can keep running while the user types."""

    recording: Recording
    whole_s: Span
    selection_s: Span | None
    is_live: bool
    # The part of `whole_s` that --start and --end select from a file.
    played_s: Span

    @classmethod
    def of(cls, workbench: Workbench) -> ExportSource:
        played = played_recording(workbench)
        recording = played or _live(workbench)
        added = [marker for marker in workbench.markers if marker not in recording.markers]
        recording = replace(recording, markers=(*recording.markers, *added))
        selection = None
        if (interval := workbench.interval_s) is not None:
            from_s, to_s = max(min(interval), 0.0), min(max(interval), recording.duration_s)
            selection = (from_s, to_s) if from_s < to_s else None
        source, whole_s = workbench.runner.source, (0.0, recording.duration_s)
        played_s = source.span_s if isinstance(source, FilePlayer) else whole_s
        return cls(recording, whole_s, selection, played is None, played_s)

    @property
    def chosen_s(self) -> Span:
        """What a result covers unless the person says otherwise."""
        return self.selection_s or self.played_s

    @property
    def stem(self) -> str:
        """A start for the names of exported files."""
        name = Path(self.recording.name)
        return "ecg" if self.is_live else name.stem if name.suffix.lower() in SUFFIXES else name.name


def _live(workbench: Workbench) -> Recording:
    run, source = workbench.runner.run, workbench.runner.source
    if run is None or source is None or not run.end:
        raise EcgLabError("There are no samples yet. Run a source or open a recording first.")
    recording = recording_of(run, source.describe())
    return replace(recording, properties={**recording.properties, "description": description_of(source)})
