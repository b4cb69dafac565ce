import pytest
from PyQt5.QtTest import QTest

from instruments.core import Terminal
from instruments.core.rewiring import insert
from instruments.plugins.user_vis import load_plugins, user_vi_folder
from panels.diagram.status import block_status
from panels.qt import Qt
from tests.panels.window.user import chain, user_at, wires_of


@pytest.fixture
def user(qtbot):
    with user_at(qtbot, chain()) as user:
        yield user
    for path in user_vi_folder().path.iterdir():
        path.unlink()
    load_plugins()


def test_a_new_vi_reloads_on_save_while_the_bench_runs(user):
    own = user.window.own_vis
    with user.answering(lambda dialog: dialog.accept()):
        own.ask_for_new()
    assert user.window.vi_palette.list.current_vi.title == "My filter"
    user.workbench.edit(
        "Add", insert(user.bench.add("mine", "my-filter", limit=0.3), "mine", Terminal("qrs", "ecg"))
    )
    assert user.settle().output("mine.filtered").samples.max() == 0.3
    source, (editor,) = user.workbench.runner.source, own.editors.values()

    def change(old, new):
        editor.code.setPlainText(editor.code.toPlainText().replace(old, new))
        editor.activateWindow()
        user.until(editor.isActiveWindow)
        QTest.keyClick(editor.windowHandle(), Qt.Key.Key_S, Qt.KeyboardModifier.ControlModifier)
        return user.settle()

    assert "line 14" in change("fs):", "fs)").statuses["mine"].message
    assert "line 14" in editor.message.text()
    assert (
        change("fs)\n        return", "fs):\n        return 2 *").output("mine.filtered").samples.max() == 0.6
    )
    assert change("limit", "bound").output("mine.filtered").samples.max() == 1.0
    change("2 *", "oops *")
    user.until(lambda: "NameError" in editor.message.text())
    assert [mark.cursor.blockNumber() + 1 for mark in editor.code.extraSelections()] == [15]
    change("oops *", "")
    user.until(lambda: "now run this code" in editor.message.text())
    assert not editor.code.extraSelections()
    assert user.workbench.runner.source is source and user.workbench.runner.acquiring


def test_a_save_that_works_only_on_replay_is_told_on_the_block(user):
    own = user.window.own_vis
    with user.answering(lambda dialog: dialog.accept()):
        own.ask_for_new()
    user.workbench.edit("Add", insert(user.bench.add("mine", "my-filter"), "mine", Terminal("qrs", "ecg")))
    (editor,) = own.editors.values()
    canvas = user.canvas.rect().translated(user.canvas.mapToGlobal(user.canvas.rect().topLeft()))
    assert not editor.geometry().intersects(canvas)
    sound = editor.code.toPlainText()
    recursive = sound.replace(
        "np.clip(samples, -self.limit, self.limit)", "lfilter([0.1], [1, -0.9], samples)"
    )
    editor.code.setPlainText(f"from scipy.signal import lfilter\n{recursive}")
    editor.save()
    user.until(lambda: "Recursive filter" in editor.message.text())
    lamp, text = block_status(user.workbench, "mine")
    assert lamp == "warning" and "Recursive filter" in text
    editor.code.setPlainText(sound)
    editor.save()
    user.until(lambda: not own.check.is_busy and block_status(user.workbench, "mine")[0] == "running")


def test_group_open_close_and_reuse(user):
    wires, beats = wires_of(user.bench), user.settle().output("qrs.beats").time_s[:10].tolist()
    user.click(user.block("baseline"))
    user.click(user.block("qrs"), modifier=Qt.KeyboardModifier.ShiftModifier)
    user.keys("Ctrl+G")
    assert wires_of(user.bench) == {"source.ecg>subvi.signal", "subvi.beats>hrv.beats"}
    assert user.settle().output("subvi.beats").time_s[:10].tolist() == beats

    user.keys("Ctrl+Shift+G")
    assert wires_of(user.bench) == wires
    user.workbench.edit("Tune", user.bench.set("qrs", threshold_param=5))
    user.answer_banner("subvi", "Close the SubVI")
    assert user.bench.blocks["subvi"].values["qrs/threshold_param"] == 5

    user.window.subvis.keep()
    user.until(lambda: user.window.vi_palette.list.findItems("SubVI", Qt.MatchFlag.MatchExactly))
    assert user.bench.add("again", "subvi-subvi").blocks["again"].values["qrs/threshold_param"] == 5
