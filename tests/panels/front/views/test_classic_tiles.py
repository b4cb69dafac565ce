"""The tiles of assistant, web-report and pqrst, in the real window."""

import re
from pathlib import Path

import pytest
from PyQt5.QtTest import QTest

import ecglab
from daq.files import list_recordings, open_recording
from daq.files.player import FilePlayer
from daq.recording import Recording
from instruments.core import Waveform
from instruments.core.benchfile import bench_from_json, bench_to_json
from panels.files.export_dialogs import ExportDialog
from panels.files.export_source import ExportSource
from panels.front.views import web_report
from panels.front.views.cycles import CycleTableView
from panels.front.views.interval import tile
from panels.front.views.note import NoteView
from panels.front.views.verdict import VerdictView
from panels.qt import Qt, QtCore, QtGui, QtWidgets
from sim.device import simulate
from tests.panels.window.user import user_at


def slow_then_fast():
    """Twenty seconds at 48 bpm, and then twenty at 120."""
    parts = [simulate(20, 250, rhythm=rhythm).signal for rhythm in ("bradycardia", "tachycardia")]
    return FilePlayer(Recording.of(Waveform.join(parts), "two rates"))


def drag(user, strip, from_s, to_s):
    start, end = (user.at(strip, QtCore.QPoint(round(strip.x_of(at_s)), 20)) for at_s in (from_s, to_s))
    user.pull(start, end)
    user.release(end)


def lights(view, sign):
    """The titles of the findings that show this sign."""
    lines = [line.strip() for line in view.findings_list.toPlainText().splitlines() if line.strip()]
    return [
        re.match(r"(No )?\w+", text)[0]
        for mark, text in zip(lines[::2], lines[1::2], strict=True)
        if mark == sign
    ]


@pytest.fixture
def assistant(qtbot):
    with user_at(qtbot, ecglab.load_bench("assistant"), slow_then_fast()) as user:
        view = user.window.findChild(tile.IntervalView)
        user.until(lambda: view.headline.text().startswith("Whole file"))
        yield user, view


def test_cursors_cut_and_reset(assistant):
    user, view = assistant
    assert {"Bradycardia", "Tachycardia"} <= set(lights(view, "▲"))
    assert not view.cut.isEnabled()

    drag(user, view.strip, 0, 22)
    assert user.workbench.interval_s == pytest.approx((22, 40), abs=0.2)
    user.until(lambda: view.headline.text().startswith("Interval"))
    assert lights(view, "▲") == ["Tachycardia"]

    user.click(user.at(view.cut))
    assert view.strip.span_s == user.workbench.interval_s
    drag(user, view.strip, 35, 25)
    assert user.workbench.interval_s == pytest.approx((25, 35), abs=0.1)
    QTest.keyClick(view.strip, Qt.Key.Key_Left)
    assert user.workbench.interval_s == pytest.approx((24.82, 35), abs=0.1)

    user.click(user.at(view.reset))
    assert (user.workbench.interval_s, view.strip.span_s) == (None, (0, 40))


def test_the_intervals_result_follows_an_edit(assistant):
    user, view = assistant
    drag(user, view.strip, 22, 38)
    user.until(lambda: lights(view, "▲") == ["Tachycardia"])
    user.workbench.edit("Age", user.bench.set("limits", age="baby"))
    user.until(lambda: "No tachycardia" in lights(view, "✓"))


def test_export_writes_the_interval(assistant, monkeypatch, tmp_path):
    user, view = assistant
    monkeypatch.setattr(ExportDialog, "exec", lambda dialog: True)
    monkeypatch.setattr(
        QtWidgets.QFileDialog, "getSaveFileName", lambda *_, **__: (str(tmp_path / "cut"), "")
    )
    drag(user, view.strip, 5, 15)
    user.click(user.at(view.export))
    (path,) = list_recordings(tmp_path)
    assert open_recording(path).duration_s == pytest.approx(10, abs=0.2)


def test_the_result_covers_only_the_part_that_was_opened(qtbot):
    player = FilePlayer(slow_then_fast().recording, 22, 38)
    with user_at(qtbot, ecglab.load_bench("assistant"), player) as user:
        view = user.window.findChild(tile.IntervalView)
        user.until(lambda: view.headline.text().startswith("Interval"))
        assert (view.strip.span_s, lights(view, "▲")) == ((22, 38), ["Tachycardia"])


def test_a_page_covers_only_the_part_that_was_opened(tmp_path):
    export_source = ExportSource(slow_then_fast().recording, (0, 40), None, False, (22, 38))
    web_report.publish(export_source, ecglab.load_bench("web-report"), tmp_path / "part.html", lambda _: None)
    assert open_recording(tmp_path / "part.xml").duration_s == 16


def test_a_long_file_is_drawn_from_its_envelope(qtbot, monkeypatch):
    monkeypatch.setattr("panels.front.summary.READ_AT_ONCE_S", 1)
    with user_at(qtbot, ecglab.load_bench("assistant"), slow_then_fast()) as user:
        strip = user.window.findChild(tile.IntervalView).strip
        user.until(lambda: (strip.trace[1][-20:] > 0.8).any())
        assert strip.trace[0][[0, -1]].tolist() == [0, 39.5]


def test_a_live_trace_holds_still_under_the_cursors(qtbot):
    with user_at(qtbot, ecglab.load_bench("assistant")) as user:
        view = user.window.findChild(tile.IntervalView)
        user.until(lambda: view.headline.text().startswith("So far: 7"))
        drag(user, view.strip, 3, 12)
        shown_s = view.strip.span_s
        user.until(
            lambda: user.workbench.now_s > shown_s[1] + 0.6 and view.headline.text().startswith("Interval")
        )
        assert view.strip.span_s == shown_s


def test_the_note_is_saved_with_the_bench_and_undone_in_one_step(assistant):
    user, _ = assistant
    editor = user.window.findChild(NoteView).editor
    QTest.keyClicks(editor, "<b>slow</b> at first")
    assert bench_from_json(bench_to_json(user.bench)).blocks["note"].values["text"] == "<b>slow</b> at first"
    user.workbench.undo()
    assert editor.toPlainText() == ""


@pytest.mark.parametrize("has_browser", [True, False])
def test_one_click_writes_aecg_and_opens_the_page(qtbot, monkeypatch, has_browser):
    opened = []
    monkeypatch.setattr(QtGui.QDesktopServices, "openUrl", lambda url: opened.append(url) or has_browser)
    with user_at(qtbot, ecglab.load_bench("web-report"), slow_then_fast()) as user:
        view = user.window.findChild(web_report.WebReportView)
        QTest.keyClicks(user.window.findChild(NoteView).editor, "<i>mine</i>")
        user.click(user.at(view.go))
        user.until(lambda: opened)
        page = Path(opened[0].toLocalFile())
        assert "&lt;i&gt;mine" in page.read_text(encoding="utf-8")
        assert "tachycardia (orange)" in page.with_suffix(".xml").read_text(encoding="utf-8")
        assert open_recording(page.with_suffix(".xml")).duration_s == 40
        assert str(page) in view.status.text()
        assert ("No browser" in view.status.text()) != has_browser


def test_a_report_never_replaces_an_earlier_one(tmp_path):
    pages = set()
    for _ in range(3):
        pages.add(page := web_report.free_page(tmp_path, "../a/b"))
        page.touch()
    assert len(pages) == 3
    assert {page.parent for page in pages} == {tmp_path}


def test_a_folder_that_cannot_be_made_is_reported(qtbot, monkeypatch, tmp_path):
    with user_at(qtbot, ecglab.load_bench("web-report"), slow_then_fast()) as user:
        (tmp_path / "file").touch()
        monkeypatch.setattr(web_report, "reports_folder", (tmp_path / "file" / "reports").mkdir)
        view = user.window.findChild(web_report.WebReportView)
        user.click(user.at(view.go))
        assert view.status.text().startswith("Cannot write to")


def test_the_table_of_cycles_and_the_verdict(qtbot):
    with user_at(qtbot, ecglab.load_bench("pqrst")) as user:
        verdict, table = user.window.findChild(VerdictView), user.window.findChild(CycleTableView).table
        user.until(lambda: "Normal" in verdict.banner.text() and table.contents.table.rows > 10)
        data = table.contents.table
        row = dict(zip(data.headers, (data.cell(5, column) for column in range(16)), strict=True))
        assert float(row["QRS\nms"]) == pytest.approx(90, abs=10)
        assert 0.8 < float(row["R\nmV"]) < 1.6

        table.scrollTo(index := table.contents.index(5, 0))
        QTest.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, pos=table.visualRect(index).center())
        assert verdict.beat_selection.beat_s == pytest.approx(float(row["R\ns"]), abs=0.01)

        with qtbot.waitSignal(user.workbench.panel_requested) as request:
            user.click(user.at(verdict.ranges))
        user.workbench.edit("Narrow", user.bench.set(request.args[0], qrs_max_ms=70))
        user.until(lambda: "Not normal" in verdict.banner.text())
        assert lights(verdict, "▲") == ["QRS"]
