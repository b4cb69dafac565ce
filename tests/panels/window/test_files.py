"""Open, save, examples, unsaved work and recovery."""

import json
import shutil
from dataclasses import replace

import pytest

from daq.files.writers.tdms import write_tdms
from daq.recording import Recording
from instruments.core.benchfile import bench_to_json, load_bench_file, save_bench
from panels.qt import Qt, QtCore, QtGui, QtWidgets
from sim.device import simulate
from tests.panels.window.user import bench_of, button, chain, file_name, user_at


@pytest.fixture
def other(tmp_path):
    path = tmp_path / "other & more.json"
    save_bench(bench_of({"source": "source"}), path)
    return path


def bypass(user):
    user.click(user.block("baseline"))
    user.type("b")


def drop(user, path):
    mime = QtCore.QMimeData()
    mime.setUrls([QtCore.QUrl.fromLocalFile(str(path))])
    rest = (Qt.DropAction.CopyAction, mime, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier)
    point = user.at(user.canvas)
    for event in (QtGui.QDragEnterEvent(point, *rest), QtGui.QDropEvent(QtCore.QPointF(point), *rest)):
        QtWidgets.QApplication.sendEvent(user.window.windowHandle(), event)


def test_save_marks_the_work_as_safe_and_lists_the_file(qtbot, tmp_path):
    with user_at(qtbot, chain()) as user:
        assert user.window.windowTitle() == "test – ecglab"
        bypass(user)
        assert user.window.windowTitle() == "test * – ecglab"
        with user.answering(file_name(tmp_path / "mine")):
            user.keys("Ctrl+S")
        assert user.window.windowTitle() == "mine.json – ecglab"
        assert load_bench_file(tmp_path / "mine.json").blocks["baseline"].bypassed
        bypass(user)
        user.keys("Ctrl+S")
        saved = load_bench_file(tmp_path / "mine.json")
        assert not saved.blocks["baseline"].bypassed and saved.name == "mine"
    with user_at(qtbot, bench_of({})) as user:
        (recent,) = [
            entry.menu() for entry in user.window.menus["File"].actions() if "recent" in entry.text()
        ]
        recent.popup(user.window.pos())
        user.pick(str(tmp_path / "mine.json"), recent)
        assert list(user.bench.blocks) == list(chain().blocks)


def test_unsaved_work_is_asked_about_before_it_goes(qtbot, tmp_path):
    path = tmp_path / "mine.json"
    with user_at(qtbot, chain(), path=path) as user:
        bypass(user)
        with user.answering(button("Cancel")):
            user.keys("Ctrl+N")
        with user.answering(button("Cancel")):
            user.window.close()
        assert user.window.isVisible() and user.workbench.runner.acquiring and user.bench.blocks
        with user.answering(button("Save")):
            user.keys("Ctrl+Q")
        assert not user.window.isVisible() and not user.workbench.runner.acquiring
    assert load_bench_file(path).blocks["baseline"].bypassed


def test_a_save_that_fails_keeps_the_window_open(qtbot, tmp_path):
    with user_at(qtbot, chain(), path=tmp_path / "gone" / "mine.json") as user:
        bypass(user)
        with user.answering(button("Save")):
            user.window.close()
        assert user.window.isVisible() and "Cannot write" in user.banner("file")


def test_save_never_overwrites_an_example(qtbot, other, tmp_path):
    original = other.read_bytes()
    with user_at(qtbot, chain(), examples={"other": other}) as user:
        user.window.open_path(other)
        with user.answering(file_name(tmp_path / "copy.json")):
            user.keys("Ctrl+S")
    assert other.read_bytes() == original and (tmp_path / "copy.json").exists()


def test_a_dropped_bench_opens_and_a_broken_one_changes_nothing(qtbot, other, tmp_path):
    broken = tmp_path / "broken.json"
    broken.write_text("{", encoding="utf-8")
    with user_at(qtbot, chain()) as user:
        drop(user, broken)
        assert "not a readable bench" in user.banner("file") and len(user.bench.blocks) == 4
        drop(user, other)
        user.until(lambda: len(user.bench.blocks) == 1)
        assert "file" not in user.window.banners.shown and user.workbench.undo_label is None


def test_a_dropped_recording_plays_through_the_bench_and_offers_its_own(qtbot, tmp_path):
    stored = replace(bench_of({"only": "source"}), source="ni:Dev1/ai0")
    recording = Recording.of(simulate(30, fs=250).signal, "visit")
    write_tdms(replace(recording, properties={"bench": bench_to_json(stored)}), tmp_path / "visit.tdms")
    with user_at(qtbot, chain()) as user:
        drop(user, tmp_path / "visit.tdms")
        assert "recorded with" in user.banner("stored bench")
        assert user.settle().feed.signal.fs == 250 and user.bench.blocks == chain().blocks
        user.answer_banner("stored bench", "Open that bench")
        assert list(user.bench.blocks) == ["only"] and user.bench.source == str(tmp_path / "visit.tdms")
        assert not user.window.banners.shown


def test_work_left_by_a_crash_is_offered_once_and_never_from_a_live_window(qtbot, private_home):
    with user_at(qtbot, chain()) as first:
        bypass(first)
        first.until(lambda: list((private_home / "drafts").glob("*.json")))
        with user_at(qtbot, bench_of({})) as second:
            second.window.document.offer_recovery()
            assert "recovery" not in second.window.banners.shown
    with user_at(qtbot, bench_of({})) as user:
        user.window.document.offer_recovery()
        user.answer_banner("recovery", "Restore")
        assert user.bench.blocks["baseline"].bypassed and user.window.document.modified
        with user.answering(button("Discard")):
            user.window.close()
    assert not list((private_home / "drafts").iterdir())


@pytest.mark.parametrize("content", [b"\xff{", b"[]", json.dumps({"theme": 3, "recent": [1]}).encode(), None])
def test_damaged_settings_do_not_stop_the_window(qtbot, private_home, content):
    if content is None:
        shutil.rmtree(private_home)
        private_home.write_text("a file where the folder should be", encoding="utf-8")
    else:
        (private_home / "settings").mkdir()
        (private_home / "settings" / "window.json").write_bytes(content)
    with user_at(qtbot, replace(chain(), name="fine")) as user:
        bypass(user)
        user.window.document.offer_recovery()
        assert user.settle().statuses["qrs"].state == "running" and user.window.document.recent == []


@pytest.mark.parametrize(("name", "magic"), [("diagram.png", b"\x89PNG"), ("diagram.pdf", b"%PDF")])
def test_the_diagram_is_exported_whole_whatever_the_zoom(qtbot, tmp_path, name, magic):
    with user_at(qtbot, chain()) as user:
        user.canvas.zoom_by(3)
        (export,) = [entry for entry in user.window.menus["File"].actions() if "diagram" in entry.text()]
        with user.answering(file_name(tmp_path / name)):
            export.trigger()
        assert (tmp_path / name).read_bytes().startswith(magic)
        if name.endswith("png"):
            assert QtGui.QImage(str(tmp_path / name)).width() > 2 * user.diagram.contents().width()


def test_shortcuts_work_after_a_dialog_has_closed(qtbot):
    with user_at(qtbot, chain()) as user:
        dialog = QtWidgets.QDialog(user.window)
        dialog.open()
        dialog.activateWindow()
        user.until(dialog.isActiveWindow)
        dialog.reject()
        qtbot.waitUntil(lambda: QtWidgets.QApplication.activeWindow() is user.window)
        user.keys("Ctrl+2")
        assert user.window.views.mode == "Block Diagram"
