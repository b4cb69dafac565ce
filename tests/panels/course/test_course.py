"""Lessons, the heart's panel, calipers and the journal, with real events."""

from contextlib import contextmanager

import numpy as np
import pytest

import ecglab
from benchmarks.common.primed import PrimedSimulator, SteppedSimulator
from course.journal import Remark, load_journal
from daq.files.player import FilePlayer
from daq.recording import Recording
from ecglab.shipped import find_lesson, shipped_lessons
from instruments.core import Waveform
from panels.course.heart_panel import GROUPS
from panels.course.journal_pane import entries_table
from panels.course.picture_view import PictureView
from panels.front.plot import TracePlot
from panels.qt import Qt, QtCore, QtWidgets
from sim.controls import SimulatorControls
from sim.device import simulate
from sim.mystery import MysteryPatient
from tests.panels.window.user import LEFT, bench_of, button, file_name, user_at

SHIFT = Qt.KeyboardModifier.ShiftModifier


class SteppedHeart(SteppedSimulator):
    def advance(self, user, seconds):
        until_s = user.workbench.runner.run.until_s + seconds
        self.steps.put(seconds)
        user.until(lambda: user.workbench.runner.run.until_s >= until_s)
        user.window.course.segments.poll()


def labelled(text):
    def reply(dialog):
        dialog.setTextValue(text)
        dialog.accept()

    return reply


def ramp(unit, per_second):
    samples = per_second * np.arange(3000) / 500
    return FilePlayer(Recording.of(Waveform(samples, 500, unit=unit), "ramp"), speed=100)


@contextmanager
def at_scope(qtbot, source):
    with user_at(
        qtbot, bench_of({"source": "source", "scope": "scope"}, "source.ecg>scope.signal"), source
    ) as user:
        user.until(lambda: not user.workbench.runner.acquiring)
        user.settle()
        yield user


def measure(user, from_s, to_s, label):
    plot = user.window.front_panel.tile("scope").findChild(TracePlot)
    start, end = (user.at(plot, QtCore.QPoint(round(plot.x_of(at_s)), 8)) for at_s in (from_s, to_s))
    user.press(start, LEFT, SHIFT)
    user.move(end)
    user.release(end, LEFT, SHIFT)
    with user.answering(labelled(label)):
        user.keys("Return")
    return user.window.course.model.entries[-1]


def remark(user, text):
    model = user.window.course.model
    model.add(Remark("", model.origin, text))


def export_report(user, path, monkeypatch, journal_choice=0):
    def reply(dialog):
        dialog.journal.setCurrentIndex(journal_choice)
        dialog.kind.setCurrentIndex(dialog.kind.findData(path.suffix))
        dialog.accept()

    monkeypatch.setattr(QtWidgets.QFileDialog, "getSaveFileName", lambda *_, **__: (str(path), ""))
    with user.answering(reply):
        user.keys("Ctrl+P")
    return path.read_bytes().decode(errors="replace")


@pytest.mark.parametrize(("unit", "per_second", "shown"), [("V", 0.002, "mV"), (None, 2, "(unit unknown)")])
def test_calipers_read_time_rate_and_height(qtbot, unit, per_second, shown):
    with at_scope(qtbot, ramp(unit, per_second)) as user:
        reading = measure(user, 2.0, 1.25, "RR")
        assert [reading.from_s, reading.to_s, reading.change] == pytest.approx([1.25, 2, 1.5], abs=0.04)
        data = user.window.course.journal.table.contents.table
        label, time, rate, change = (data.cell(0, column) for column in range(4))
        assert (label, time[-2:], rate[-3:]) == ("RR", "ms", "bpm") and change.endswith(shown)
        assert float(rate.split()[0]) == pytest.approx(80, abs=2)
        # The next reading may begin on a leg of the last.
        following = measure(user, 2.0, 2.5, "next")
        assert [following.from_s, following.to_s] == pytest.approx([2, 2.5], abs=0.02)


def test_after_an_edit_a_click_and_enter_read_the_same_instants_again(qtbot):
    with at_scope(qtbot, ramp("mV", 1)) as user:
        before = measure(user, 1, 2, "before")
        doubled = user.bench.add("gain", "gain", gain=2).connect("source.ecg", "gain.signal")
        user.workbench.edit("Double", doubled.connect("gain.scaled", "scope.signal"))
        user.settle()
        user.keys("Ctrl+L")
        user.click(user.at(user.window.front_panel.tile("scope").findChild(TracePlot)))
        with user.answering(labelled("after")):
            user.keys("Return")
        after = user.window.course.model.entries[-1]
        assert (after.from_s, after.to_s) == (before.from_s, before.to_s)
        assert after.change == pytest.approx(2 * before.change)


def test_a_report_marks_or_leaves_out_what_is_from_another_recording(qtbot, tmp_path, monkeypatch):
    with at_scope(qtbot, ramp("mV", 1)) as user:
        measure(user, 1, 2, "<i>first</i>")
        user.workbench.start(ramp("mV", 2), "ramp")
        user.until(lambda: not user.workbench.runner.acquiring)
        user.settle()
        measure(user, 1, 2, "second")
        page = export_report(user, tmp_path / "all.html", monkeypatch)
        assert "<td>&lt;i&gt;first&lt;/i&gt; [1]</td>" in page and "<td>second</td>" in page
        assert "[1] marks what belongs to another recording: ramp" in page
        page = export_report(user, tmp_path / "own.html", monkeypatch, 1)
        assert "&gt;first" not in page and "<td>second</td>" in page


def test_segments_equal_an_analysis_of_their_stretch(qtbot, tmp_path, monkeypatch):
    heart, bench = SteppedHeart(), ecglab.load_bench("platform")
    with user_at(qtbot, bench, heart) as user:
        course = user.window.course
        user.settle()
        heart.advance(user, 10)
        user.keys("F9")
        for _ in range(2):
            heart.advance(user, 200)
        user.click(user.at(course.journal.segment_button))
        course.journal.label.setEditText("Fast")
        user.workbench.tune_source(rate_bpm=120)
        heart.advance(user, 5)
        user.click(user.at(course.journal.segment_button))
        heart.advance(user, 30)
        # A new run ends the segment, which keeps the old run's samples.
        user.workbench.start(PrimedSimulator(5))
        user.until(lambda: not course.segments.busy)
        rest, fast = course.model.entries
        assert (rest.from_s, rest.to_s, fast.from_s, fast.to_s) == (10, 410, 415, 445)
        alone = ecglab.analyze(simulate(410), bench=bench, start_s=10).measures
        assert {it.name: it.value for it in rest.results} == pytest.approx(alone)
        data = entries_table(type(rest), [rest, fast])
        assert data.headers[2:4] == ["Heart rate (bpm)", "SDNN (ms)"]
        assert [float(data.cell(row, 2)) for row in (0, 1)] == pytest.approx([72, 120], abs=2)
        user.settle()
        user.activate()  # on a busy machine, measuring the segment has shown a progress dialog
        assert "<th>Rest [1]</th><th>Fast [1]</th>" in export_report(user, tmp_path / "r.html", monkeypatch)
        assert export_report(user, tmp_path / "r.pdf", monkeypatch).startswith("%PDF")


def test_closing_asks_about_the_journal_and_saves_an_unfinished_remark(qtbot, tmp_path):
    with user_at(qtbot, bench_of({"source": "source"})) as user:
        course = user.window.course
        course.journal.remark.setText("half an answer")
        with user.answering(button("Cancel")):
            assert not user.window.close()
        with user.answering(file_name(tmp_path / "mine")):
            assert course.file.save()
        assert [entry.text for entry in load_journal(tmp_path / "mine.journal")] == ["half an answer"]
        remark(user, "more")
        with user.answering(button("Save")):
            assert user.window.close()
    with user_at(qtbot, bench_of({"source": "source"})) as user:
        user.window.offer_recovery()
        assert "journal recovery" not in user.window.banners.shown
        user.window.open_path(tmp_path / "mine.journal")
        assert [entry.text for entry in user.window.course.model.entries] == ["half an answer", "more"]


def test_a_journal_survives_an_end_without_questions_and_a_failed_save(qtbot, tmp_path):
    with user_at(qtbot, bench_of({"source": "source"})) as user:
        remark(user, "precious")
        assert not user.window.course.file.save_as(tmp_path / "no folder" / "x.journal")
        assert "Cannot write" in user.banner("journal")
    with user_at(qtbot, bench_of({"source": "source"})) as user:
        user.window.offer_recovery()
        user.answer_banner("journal recovery", "Restore")
        assert [entry.text for entry in user.window.course.model.entries] == ["precious"]
        with user.answering(button("Discard")):
            assert user.window.close()
    with user_at(qtbot, bench_of({"source": "source"})) as user:
        user.window.offer_recovery()
        assert "journal recovery" not in user.window.banners.shown


def test_the_heart_panel_has_every_knob_and_acts_without_a_new_run(qtbot):
    assert sorted(name for names in GROUPS.values() for name in names) == sorted(SimulatorControls.controls)
    heart = SteppedHeart()
    with user_at(qtbot, bench_of({"source": "source"}), heart) as user:
        user.settle()
        heart.advance(user, 3)
        user.keys("Ctrl+H")
        knobs = user.window.course.heart.page
        user.double_click(user.at(knobs.forms["Rhythm"].form.editors["rate_bpm"].field))
        for typed in ("50", "100"):
            user.type(typed)
            user.keys("Return")
        user.keys("Space")
        assert user.workbench.view_s is not None
        for fire in knobs.fire:
            user.click(user.at(fire))
            heart.advance(user, 5)
        truth = user.workbench.runner.run.reference
        assert "".join(truth.labels).replace("N", "") == "VS" and truth.time_s[0] < 1
        assert truth.rr_s[-1] == pytest.approx(0.6, abs=0.06)


def test_a_mystery_patient_is_given_away_only_on_request(qtbot, tmp_path, monkeypatch):
    def number(dialog):
        dialog.setIntValue(42)
        dialog.accept()

    with user_at(qtbot, ecglab.load_bench("arrhythmias")) as user:
        window, course = user.window, user.window.course
        with user.answering(number):
            course.mystery.trigger()
        user.workbench.select(["source"])
        user.until(lambda: (run := user.workbench.runner.run) and run.end)
        assert user.settle().feed.reference is None
        window.document.save_as(tmp_path / "case.json")
        labels = window.findChildren(QtWidgets.QLabel) + window.findChildren(QtWidgets.QAbstractButton)
        texts = [label.text() for label in labels if label.isVisible()]
        texts += [
            export_report(user, tmp_path / "a.html", monkeypatch),
            (tmp_path / "case.json").read_text("utf-8"),
        ]
        assert not any(word in text for text in texts for word in ("degree", "av-block", "AV block"))
        user.keys("Ctrl+H")
        user.click(user.at(course.heart.page.guess))
        user.type("long PR")
        user.click(user.at(course.heart.page.reveal_button))
        page = export_report(user, tmp_path / "b.html", monkeypatch)
        assert "I said: long PR. The answer: First-degree AV block" in page
        window.sources.use_simulator()
        window.document.open(tmp_path / "case.json")
        assert isinstance(user.workbench.runner.source, MysteryPatient)
        user.workbench.tune_source(seed=43)
        assert user.workbench.runner.source.describe() == "Mystery patient 43"


def test_every_lesson_opens_from_the_menu_and_fits_a_small_screen(qtbot):
    lessons = shipped_lessons()
    with user_at(qtbot, bench_of({"source": "source"}), lessons=list(lessons.values())) as user:
        window = user.window
        for name, lesson in lessons.items():
            user.keys("Alt+L")
            user.pick(lesson.title)
            user.settle()
            assert (user.bench.name, window.document.path) == (name, None)
            assert window.course.handout.isVisible()
            page = window.course.handout.area
            assert page.findChild(QtWidgets.QLabel).text().endswith(lesson.title)
            drawn = [view for view in page.findChildren(PictureView) if not view.image.isNull()]
            assert (
                len(drawn) == len(list(lesson.folder.glob("*.svg")))
                and not page.horizontalScrollBar().maximum()
            )
            assert window.size() == QtCore.QSize(1366, 736)
            panel = window.front_panel
            user.until(lambda panel=panel: panel.verticalScrollBar().maximum() == 0)
            assert panel.horizontalScrollBar().maximum() == 0
            assert window.course.journal.isVisible() == ("journal" in lesson.markdown())
        window.document.new()
        assert not window.course.handout.isVisible() and window.inspector.isVisible()


def test_a_lesson_keeps_a_chosen_source_and_says_so(qtbot):
    with at_scope(qtbot, player := ramp("mV", 1)) as user:
        user.window.course.open_lesson(find_lesson("lesson-6"))
        assert user.workbench.runner.source is player and "ramp" in user.banner("lesson source")
        user.answer_banner("lesson source", "Use the simulated heart")
        assert user.workbench.runner.source.rate_bpm == 66


def test_no_two_menu_entries_share_a_key(qtbot):
    with user_at(qtbot, bench_of({"source": "source"})) as user:
        entries = {entry for menu in user.window.findChildren(QtWidgets.QMenu) for entry in menu.actions()}
        keys = [key.toString() for entry in entries for key in entry.shortcuts()]
        assert "Ctrl+L" in keys and len(keys) == len(set(keys))
