"""The report, as one self-contained HTML page or as a PDF. It needs no Qt."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from course.journal import Entry
from course.origin import Origin
from daq.recording import Recording, as_recording
from instruments.analysis import Analysis
from instruments.core import UsageError
from instruments.core.atomic import replacing
from panels.report.contents import report_parts
from panels.report.html_page import to_html
from panels.report.parts import Part


def write_report(
    analysis: Analysis,
    recording: Recording,
    path: str | Path,
    note: str = "",
    *,
    journal: Sequence[Entry] = (),
    origin: Origin | None = None,
) -> None:
    """Write the report on an analysis, as one web page or as a PDF.

    Args:
        analysis: From `analyze`.
        recording: What was analysed. The strips are drawn from it.
        path: It ends in .html or .pdf.
        note: Your own text, which the report shows as it is.
        journal: Caliper readings, segments, kept tiles, remarks and answers to include.
        origin: The live run that `recording` was taken from, by which the journal's entries know it.

    Examples:
        >>> recording = ecglab.Recording.of(ecglab.simulate(10).signal, "demo")
        >>> ecglab.write_report(ecglab.analyze(recording), recording, "demo.html", note="At rest.")
    """
    if not isinstance(analysis, Analysis):
        raise UsageError(
            f"A report needs an analysis, not {type(analysis).__name__}. Give what analyze returns."
        )
    recording = as_recording(recording)
    if Path(path).suffix.lower() not in (".html", ".htm", ".pdf"):
        raise UsageError(f"A report cannot be {path}. End its name in .html or .pdf.")
    write_parts(
        f"ECG report: {recording.name}", report_parts(analysis, recording, note, journal, origin), Path(path)
    )


def write_parts(title: str, parts: Sequence[Part], path: Path) -> None:
    if path.suffix.lower() == ".pdf":
        from panels.report.pdf import to_pdf

        content = to_pdf(title, parts)
    else:
        content = to_html(title, parts).encode("utf-8")
    with replacing(path) as temporary:
        temporary.write_bytes(content)
