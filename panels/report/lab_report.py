"""A hand-in as a lab report: who and when, the sources, the answers, and what they rest on."""

from __future__ import annotations

from collections.abc import Mapping

from course.answers import Worksheet
from course.handin import HandIn
from course.handout import EXPECT, FIGURE, NUMBER, TABLE, Passage, Question
from course.journal import KeptTile
from course.origin import Origin
from daq.files.progress import Progress
from daq.recording import Recording, analyze_recording
from instruments.core import Bench, EcgLabError
from panels.journal_text import device_text
from panels.report.block_diagram import block_diagram
from panels.report.charts import rate_trend
from panels.report.journal import Marks, events_of, measurements, remarks, tile_parts
from panels.report.parts import Paragraph, Part, Table, with_headings
from panels.report.strips import strip

NOT_ANSWERED = "Not answered."
_WARNINGS = {
    "simulated": "Simulated: every signal in this report was made by a computer, and is no person's ECG.",
    "partly simulated": "Some signals in this report are simulated. The table says which.",
}


def lab_report_title(handin: HandIn) -> str:
    return f"Lab report: {handin.cover.lesson}"


def lab_report(handin: HandIn, shown: Mapping[str, list[Part]] | None = None) -> list[Part]:
    """`shown` has the `recording_parts` of sources, by their keys."""
    cover, sheet, handout = handin.cover, handin.worksheet, handin.handout
    numbers = {source.key: f"[{number}]" for number, source in enumerate(cover.sources, 1)}
    marks = {key: f" {number}" for key, number in numbers.items()} if len(numbers) > 1 else {}
    placed = [sheet.figure(question.id) for question in handout.questions]
    others = [it for it in handin.entries if not (isinstance(it, KeptTile) and it in placed)]
    aim = [handout.parts[at] for at in handout.section("Aim")[:1]]
    sources = [
        (
            numbers[it.key],
            it.name,
            device_text(it),
            "handed in" if it.key in cover.recorded else "not handed in",
        )
        for it in cover.sources
    ]
    warning = _WARNINGS.get(cover.kind_of_sources)
    sections: dict[str, list[Part]] = {
        "Aim": [Paragraph(part.text) for part in aim if isinstance(part, Passage)],
        "Sources": [Table(sources, (1, 8, 8, 3), ("", "Source", "Device", "Samples"))] if sources else [],
        "Answers": [part for question in handout.questions for part in _answer(sheet, question, marks)],
        "Remarks": remarks(others, marks),
        **measurements(others, marks),
        **{f"Recording {numbers[key]}": parts for key, parts in (shown or {}).items()},
        "The bench at hand-in": block_diagram(handin.bench),
        "Own VIs": [
            it for vi in cover.vis for it in (Paragraph(vi.name, "bold"), Paragraph(vi.code, "code"))
        ],
    }
    facts = [("Name", cover.name), ("Student number", cover.student_number), ("Handed in", cover.when)]
    return [
        Table(facts, (1, 5)),
        *([Paragraph(warning, "warning")] if warning else []),
        *with_headings(sections),
    ]


def recording_parts(handin: HandIn, source: Origin, recording: Recording, progress: Progress) -> list[Part]:
    """A strip, and the rate with the segments on it."""
    try:
        analysis = analyze_recording(recording, handin.bench, progress=progress)
    except EcgLabError:
        progress(0)  # raises again if it was cancelled
        analysis = analyze_recording(recording, Bench().add("source", "source"))
    events = events_of(recording, handin.entries, source)
    return [strip(analysis, recording, analysis.start_s, source.name), *rate_trend(analysis, events)]


def changed_note(sheet: Worksheet, question: Question) -> str:
    if (answer := sheet.answer(question.id)) is None or answer.earlier is None:
        return ""
    return f"Before “{EXPECT}” was opened: {'; '.join(answer.earlier)}"


def _answer(sheet: Worksheet, question: Question, marks: Marks) -> list[Part]:
    values, tile = sheet.values(question), sheet.figure(question.id)
    given: list[Part] = [Paragraph(NOT_ANSWERED, "warning")]
    if question.kind == FIGURE:
        given = tile_parts(tile, marks) if tile else given
    elif question.kind == TABLE and any(values):
        header, *rows = question.filled(values)
        given = [Table(rows, (1,) * len(header), header)]
    elif text := values[0].strip():
        unit = question.detail if question.kind == NUMBER and not text.endswith(question.detail) else ""
        given = [Paragraph(f"{text} {unit}".rstrip())]
    note = changed_note(sheet, question)
    asked = Paragraph(f"{question.name}. {question.prompt.text}", "bold")
    return [asked, *given, *([Paragraph(note, "small")] if note else [])]
