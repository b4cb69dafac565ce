"""From the handout to the hand-in and back, with real events."""

import base64
from contextlib import contextmanager

import pytest

import ecglab
from benchmarks.common.primed import PrimedSimulator
from course.handin import load_handin, load_recording
from course.journal import KeptTile, Remark, load_journal
from course.pictures import png_size
from daq.files.player import FilePlayer
from instruments.core.registry import unregister
from instruments.plugins.user_vis import load_plugins, new_vi
from panels.course.journal_file import JournalAutosave
from panels.course.picture_view import PictureView, image_of
from panels.qt import QtWidgets
from sim.sources import make_source
from tests.course.handins import MARKDOWN, RIGHT_ANSWERS, png
from tests.panels.course.student import answer, click_in_handout, hand_in
from tests.panels.course.test_course import measure, ramp
from tests.panels.test_report import pdf_text
from tests.panels.window.user import bench_of, user_at

BLOCKS = {"source": "source", "gain": "gain", "notch": "notch", "scope": "scope"}
WIRES = "source.ecg>gain.signal source.ecg>notch.signal gain.scaled>scope.signal"


@contextmanager
def in_lesson(qtbot, home, source="primed", markdown=MARKDOWN):
    (folder := home / "lessons" / "test").mkdir(parents=True, exist_ok=True)
    (folder / "handout.md").write_text(markdown, encoding="utf-8")
    (folder / "red.png").write_bytes(base64.b64decode(png()))
    ecglab.save_bench(bench_of(BLOCKS, WIRES), folder / "bench.json")
    with user_at(qtbot, bench_of({"source": "source"}), source) as user:
        user.window.open_path(folder)
        user.settle()
        yield user


def play(user, source):
    user.workbench.start(source, "ramp")
    user.until(lambda: not user.workbench.runner.acquiring)
    user.settle()


def test_typed_answers_stay_text_survive_a_crash_and_open_what_to_expect(qtbot, private_home):
    with in_lesson(qtbot, private_home) as user:
        pane = user.window.course.handout
        answer(user, "why", "My sum\nMore")
        assert user.workbench.view_s is None and not user.workbench.markers
        drafts = private_home / JournalAutosave.folder
        user.until(
            lambda: any(load_journal(it)[0].values == ("My sum\nMore",) for it in drafts.glob("[!.]*.json"))
        )
        assert not user.workbench.run_entries
        answer(user, "alias", "1,200")
        assert pane.fields["alias"].hint.isVisible() and not pane.reveal.isEnabled()
        for question in ("alias", "most", "hrv", "rate"):
            answer(user, question, *RIGHT_ANSWERS[question])
        assert "Q5" in pane.waiting_for.text() and not pane.shut[0].isVisible()
        answer(user, "sweep")
        click_in_handout(user, pane.reveal)
        assert pane.shut[0].isVisible() and pane.progress.text() == "6 of 6 answered"
    with user_at(qtbot, bench_of({"source": "source"})) as user:
        user.window.offer_recovery()
        user.answer_banner("journal recovery", "Restore")
        user.answer_banner("answers", "Open the lesson")
        fields = user.window.course.handout.fields
        assert fields["why"].editor.toPlainText() == "My sum\nMore" and fields["hrv"].lines[1].text() == "80"
        assert fields["most"].buttons["Deep breathing"].isChecked() and fields["sweep"].picture.isVisible()
        user.window.document.new()
        assert user.window.course.handout.isVisible()


def test_the_handout_follows_a_long_answer(qtbot, private_home):
    with in_lesson(qtbot, private_home) as user:
        answer(user, "why", "\n" * 60 + "end")
        editor = user.window.course.handout.fields["why"].editor
        user.until(
            lambda: (
                editor.height() > 800
                and editor.viewport().visibleRegion().contains(editor.cursorRect().center())
            )
        )


def test_typing_on_the_remarks_tab_is_a_remark(qtbot, private_home):
    with in_lesson(qtbot, private_home) as user:
        user.keys("Ctrl+J")
        journal = user.window.course.journal
        QtWidgets.QApplication.processEvents()
        user.click(user.at(journal.tabs, journal.tabs.tabRect(list(journal.tables).index(Remark)).center()))
        user.click(user.at(journal.table.hint))
        user.type("My m")
        user.keys("Return")
        assert [entry.text for entry in user.window.course.model.entries] == ["My m"]
        assert user.workbench.view_s is None and not user.workbench.markers


def test_tiles_and_readings_keep_the_settings_of_their_time(qtbot, private_home):
    with in_lesson(qtbot, private_home, ramp("mV", 1)) as user:
        play(user, ramp("mV", 1))
        tile, model = user.window.front_panel.tile("scope"), user.window.course.model
        user.click(user.at(tile.keep))
        user.workbench.edit("Gain", user.bench.set("gain", gain=3))
        user.click(user.at(tile.keep))
        measure(user, 1, 2, "RR")
        before, after, reading = model.entries
        assert [str(it.settings).count("Gain: 3") for it in model.entries] == [0, 1, 1]
        assert "Notch" not in str(reading.settings) and before.picture != after.picture
        assert png_size(after.picture) == (2 * tile.content.width(), 2 * tile.content.height())
        user.window.document.discard_changes()
        model.bench_requested.emit(before)
        assert user.bench.blocks["gain"].values["gain"] == 1 and user.workbench.view_s == before.at_s


def test_a_kept_sweep_has_its_table_and_the_settings_of_every_block(qtbot):
    with user_at(qtbot, ecglab.load_bench("lesson-2")) as user:
        user.settle()
        tile = user.window.front_panel.tile("sweep")
        tile.content.button.click()
        user.until(lambda: tile.content.table.isVisible())
        user.click(user.at(tile.keep))
        (kept,) = user.window.course.model.entries
        assert [row[0] for row in kept.tables[0]] == ["Value", "4", "6", "8", "10", "12"]
        assert kept.text.startswith("From 0:00 to") and "Click" not in kept.text
        assert "Hum: 0.15" in str(kept.settings) and "converter.bits" in str(kept.settings)
        user.window.document.load(ecglab.load_bench("lesson-5"))
        assert user.window.front_panel.tile("sweep").content.job.result is None


def test_the_tachogram_shows_markers_and_segments(qtbot):
    with user_at(qtbot, ecglab.load_bench("lesson-6")) as user:
        user.settle()
        user.window.course.segments.keep("Rest", 5, 15)
        user.keys("M")
        user.until(lambda: user.workbench.now_s > user.workbench.markers[0].time_s)
        view = user.window.front_panel.tile("tachogram").content
        view.refresh()
        events, now_s = view.shown.events, user.workbench.now_s
        assert [label.toPlainText() for label in events.labels if label.isVisible()] == ["Rest", "marker 1"]
        assert events.lines.xData[-4::2] + now_s == pytest.approx([5, 15])


def test_every_tile_of_a_bench_can_be_kept(qtbot):
    with user_at(qtbot, ecglab.load_bench("full")) as user:
        user.settle()
        tiles = [tile for tile in user.window.front_panel.tiles if tile.keep]
        for tile in tiles:
            tile.keep.click()
        kept = dict(
            zip(
                (user.bench.blocks[it.item.block].vi_id for it in tiles),
                user.window.course.model.entries,
                strict=True,
            )
        )
        assert all(isinstance(it, KeptTile) and not image_of(it).allGray() for it in kept.values())
        rate = next(it for it in user.window.course.model.entries if it.label == "Heart rate")
        assert float(rate.text.removesuffix(" bpm")) == pytest.approx(72, abs=5)
        assert "heart_rate_bpm" in [result.name for result in rate.results]
        assert kept["lamp"].tables[0][0][0] == "Finding"


@pytest.mark.parametrize("sharing", ["recording", "pictures", "numbers"])
def test_a_hand_in_covers_every_source_and_shares_what_was_chosen(qtbot, private_home, tmp_path, sharing):
    with in_lesson(qtbot, private_home) as user:
        answer(user, "why", "Simulated first")
        play(user, ramp("mV", 1))
        answer(user, "sweep")
        measure(user, 1, 2, "RR")
        play(user, ramp("mV", 2))
        path, pdf = hand_in(user, tmp_path / "mine.handin", sharing=sharing)
        assert user.window.course.file.modified == (sharing == "numbers")
    handin, text = load_handin(path), " ".join(pdf_text(pdf).split())
    assert [source.simulated for source in handin.cover.sources] == [True, False, False]
    assert len(handin.cover.recorded) == text.count("as recorded") == (2 if sharing == "recording" else 0)
    assert (
        bool(handin.worksheet.figure("sweep").picture)
        == bool(handin.entries[-1].curve)
        == (sharing != "numbers")
    )
    expected = [
        "Lab report: Test lesson",
        "Student 01",
        "0001",
        "Q2. Why? Simulated first",
        "SIMULATED",
        "Not answered",
    ]
    assert [part for part in expected if part not in text] == []
    with user_at(qtbot, bench_of({"source": "source"})) as user:
        user.window.open_path(path)
        assert user.window.course.handout.fields["why"].editor.toPlainText() == "Simulated first"
        assert set(user.bench.blocks) == set(BLOCKS) and "Student 01" in user.banner("hand-in")
        source = user.workbench.runner.source
        assert isinstance(source, FilePlayer) == (sharing == "recording")
        assert sharing != "recording" or source.recording.read(500, 501).item() == 2


def test_an_earlier_run_goes_in_only_if_it_was_saved(qtbot, private_home, tmp_path, monkeypatch):
    monkeypatch.setattr("course.origin.device_in", lambda description: ("Dev1", False))
    monkeypatch.setattr("panels.acquire.prompts.ask_for_file", lambda *_: (tmp_path / "run.tdms", False))
    with in_lesson(qtbot, private_home) as user:
        answer(user, "why", "Saved")
        user.window.acquisition.saver.save()
        for question in ("alias", "rate"):
            user.workbench.start(PrimedSimulator(3))
            user.settle()
            user.activate()
            answer(user, question, "1")
        told = []
        path, _ = hand_in(
            user, tmp_path / "a.handin", sharing="recording", look=lambda it: told.append(it.missing.text())
        )
    saved, discarded, current = (cover := load_handin(path).cover).sources
    assert cover.recorded == (saved.key, current.key) and discarded.name in told[0]
    assert load_recording(path, cover, saved).length == ecglab.open_recording(tmp_path / "run.tdms").length


def test_own_vis_go_in_as_text_and_do_not_run_for_the_lecturer(qtbot, private_home, tmp_path, monkeypatch):
    try:
        mine, _ = new_vi("Mine"), new_vi("Unused")
        mine.write_text(
            mine.read_text("utf-8") + f"\nopen({str(tmp_path / 'ran')!r}, 'w').close()\n", "utf-8"
        )
        load_plugins()
        with in_lesson(qtbot, private_home, make_source("ni:SimELVIS/ai0")) as user:
            user.workbench.edit("Add", user.bench.add("own", "mine"))
            path, pdf = hand_in(user, tmp_path / "mine.handin")
    finally:
        for vi_id in ("mine", "unused"):
            unregister(vi_id)
    (tmp_path / "ran").unlink()
    assert [vi.code for vi in load_handin(path).cover.vis] == [mine.read_text("utf-8")]
    assert all(words in pdf_text(pdf) for words in ("class MineVI", "SIMULATED: SimELVIS"))
    monkeypatch.setenv("ECGLAB_HOME", str(tmp_path / "lecturer"))
    with user_at(qtbot, bench_of({"source": "source"})) as user:
        user.window.open_path(path)
        user.answer_banner("hand-in", "Read their VIs")
        assert user.bench.blocks["own"].vi is None and not (tmp_path / "ran").exists()
        views = user.window.findChildren(QtWidgets.QPlainTextEdit)
        assert any("class MineVI" in view.toPlainText() for view in views)


def test_a_handout_shows_its_own_pictures_and_no_html(qtbot, private_home):
    markdown = '# Own\n\n<img src="red.png"> <b>bold</b>\n\n![mine](red.png)\n\n![theirs](../test/red.png)\n'
    with in_lesson(qtbot, private_home, markdown=markdown) as user:
        pane = user.window.course.handout
        assert [view.image.pixelColor(5, 5).name() for view in pane.findChildren(PictureView)] == ["#ff0000"]
        text = " ".join(label.text() for label in pane.findChildren(QtWidgets.QLabel))
        assert "<img" not in text and "&lt;b&gt;bold" in text and "[theirs] A picture must be in" in text
