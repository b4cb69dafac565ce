"""One export, as `ecglab convert` and the window's Export both ask for it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

from daq.files.aecg_result import write_result
from daq.files.progress import Progress, part_of
from daq.files.results import RESULT_SUFFIXES, RESULT_WRITERS
from daq.files.wire_export import write_wire
from daq.files.writing import WRITABLE, check_not_source, files_written, format_of, write_recording
from daq.recording import Recording, analyze_recording
from instruments.analysis import Analysis, computed
from instruments.core import Beats, Bench, EcgLabError, UsageError
from instruments.core.atomic import check_name

SIGNAL = "signal"


@dataclass(frozen=True)
class Export:
    """`content`, `beats` and `wire` take the values of `ecglab convert`'s flags."""

    path: Path
    content: str = SIGNAL
    beats: str = "auto"
    start_s: float | None = None
    end_s: float | None = None
    wire: str = ""

    def targets(self) -> list[Path]:
        """The files that it may replace. Raises UsageError if the request makes no sense."""
        check_name(self.path)
        if self.wire and (self.content != SIGNAL or self.beats not in ("auto", "none")):
            raise UsageError("A wire is written by itself. Leave out --content and --beats.")
        if self.content != SIGNAL:
            if self.path.suffix.lower() not in RESULT_SUFFIXES:
                raise UsageError(
                    f"A table of {self.content} cannot be {self.path.name}. End its name in .csv or .txt."
                )
        elif (chosen := format_of(self.path)) and self.beats not in ("auto", *beat_choices(self.path.suffix)):
            raise UsageError(
                f"{chosen.title} cannot hold those beats. Write them apart, with --content beats."
            )
        return files_written(self.path)

    def run(self, recording: Recording, bench: Bench, progress: Progress | None = None) -> list[str]:
        """Write it, and give the warnings."""
        self.targets()
        check_not_source(recording, self.path)
        if self.wire:
            return write_wire(recording, bench, self.wire, self.path, (self.start_s, self.end_s), progress)
        if self.content != SIGNAL:
            analysis = analyze_recording(recording, bench, self.start_s, self.end_s, progress)
            RESULT_WRITERS[self.content](analysis, self.path)
            return analysis.warnings if self.content == "measures" else _beat_warnings(analysis)
        beats = None
        if self._wants_bench(recording):
            analysis = analyze_recording(recording, bench, self.start_s, self.end_s, part_of(progress, 0, 2))
            beats, progress = analysis.beats, part_of(progress, 1, 2)
            if format_of(self.path) is WRITABLE[".xml"]:
                return [*recording.warnings, *write_result(analysis, recording, self.path, progress)]
        elif self.beats == "none":
            recording = replace(recording, reference=None)
        elif self.beats == "reference" and recording.reference is None:
            raise EcgLabError(f"{recording.name} has no annotated beats. Give --beats bench or --beats none.")
        span = {"start_s": self.start_s, "end_s": self.end_s}
        return [
            *recording.warnings,
            *write_recording(recording, self.path, **span, beats=beats, progress=progress),
        ]

    def _wants_bench(self, recording: Recording) -> bool:
        """WFDB tools expect a record to have its beats, so by default one without gets the bench's."""
        is_bare_wfdb = recording.reference is None and format_of(self.path) is WRITABLE[".hea"]
        return self.beats == "bench" or (self.beats == "auto" and is_bare_wfdb)


def _beat_warnings(analysis: Analysis) -> list[str]:
    """That an infarction could not be checked says nothing about a list of beats."""
    blocks = dict.fromkeys(end.block for end in computed(analysis.snapshot, Beats))
    statuses = analysis.snapshot.statuses
    return [*analysis.input_warnings, *(text for block in blocks for text in statuses[block].warnings)]


def beat_choices(suffix: str) -> tuple[str, ...]:
    """Whose beats a format can carry. aECG takes a bench's whole result, with its waves and findings."""
    chosen = format_of(f"name{suffix}")
    if chosen is WRITABLE[".xml"]:
        return "bench", "none"
    return ("reference", "bench", "none") if chosen.holds_beats else ("none",)
