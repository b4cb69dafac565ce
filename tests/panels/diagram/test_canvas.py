"""The diagram under real mouse and key events, while the simulator runs."""

import numpy as np
import pytest

from instruments.core import Terminal
from panels.diagram.block_item import BYPASS, SWAP
from panels.diagram.palette import QuickAdd
from panels.qt import Qt, QtCore, QtGui, QtWidgets
from tests.panels.window.user import bench_of, chain, user_at, wires_of


@pytest.fixture
def user(qtbot):
    with user_at(qtbot, chain()) as user:
        yield user


def overlapping(user):
    rects = [item.rect for item in user.diagram.blocks.values()]
    return any(a.intersects(b) for index, a in enumerate(rects) for b in rects[:index])


def test_only_fitting_ports_light_up(user):
    user.pull(user.output("qrs.slope"), user.spot(0.5, 0.95))
    lit = {str(pin.terminal) for pin in user.diagram.blocks["hrv"].appearance.highlighted}
    # The Waveform inputs of baseline and qrs would close a loop, and hrv takes Beats.
    assert lit == {"qrs.slope"}
    user.keys("Esc")
    user.release(user.spot(0.5, 0.95))
    user.pull(user.output("source.leads"), user.spot(0.5, 0.95))
    lit = {str(pin.terminal) for pin in user.diagram.blocks["hrv"].appearance.highlighted}
    assert lit == {"source.leads", "baseline.signal", "qrs.ecg"}


@pytest.mark.parametrize(
    ("start", "side", "end", "reason"),
    [
        ("source.ecg", "input", "hrv.beats", "carries Waveform, but hrv.beats takes Beats"),
        ("qrs.slope", "input", "baseline.signal", "loop"),
        ("source.ecg", "output", "qrs.slope", "both outputs"),
    ],
)
def test_a_wrong_wire_is_refused_with_the_reason(user, start, side, end, reason):
    before = user.bench
    user.drag(user.output(start), getattr(user, side)(end))
    assert user.bench is before
    assert reason in user.canvas.hint.text() and user.canvas.hint.isVisible()


def test_a_wire_is_drawn_either_way_moved_and_pulled_off(user):
    user.drag(user.input("qrs.ecg"), user.spot(0.5, 0.95))
    assert Terminal("qrs", "ecg") not in user.bench.wires
    user.drag(user.input("qrs.ecg"), user.output("source.ecg"))
    assert "source.ecg>qrs.ecg" in wires_of(user.bench)
    user.drag(user.output("source.reference"), user.block("hrv"))
    assert "source.reference>hrv.beats" in wires_of(user.bench)


def test_a_wire_into_empty_space_offers_the_vis_that_fit(user):
    user.drag(user.output("hrv.measures"), user.spot(0.8, 0.9))
    listing = user.window.findChild(QuickAdd).list
    assert not listing.findItems("Scope", Qt.MatchFlag.MatchExactly)
    user.click(user.row(listing, "Number"))
    assert "hrv.measures>number.measures" in wires_of(user.bench)


def test_a_filter_dropped_on_a_wire_goes_in_and_deleting_it_heals(user):
    before = user.bench
    user.drag(user.row(user.window.vi_palette.list, "Wavelet denoise"), user.wire("qrs.ecg"))
    assert {"baseline.filtered>wavelet-denoise.signal", "wavelet-denoise.filtered>qrs.ecg"} < wires_of(
        user.bench
    )
    assert not overlapping(user)
    user.keys("Del")
    assert user.bench.wires == before.wires
    user.keys("Ctrl+Z", "Ctrl+Z")
    assert user.bench == before


def test_a_loose_filter_moved_onto_a_wire_goes_in(user):
    user.click(user.spot(0.2, 0.7))
    user.type("wavelet")
    user.keys("Return")
    user.drag(user.block("wavelet-denoise"), user.wire("baseline.signal"))
    assert "wavelet-denoise.filtered>baseline.signal" in wires_of(user.bench)
    assert not overlapping(user)


def test_a_block_that_does_not_fit_a_wire_is_only_placed(user):
    before = user.bench
    user.drag(user.row(user.window.vi_palette.list, "Wavelet denoise"), user.wire("hrv.beats"))
    assert "wavelet-denoise" in user.bench.blocks and user.bench.wires == before.wires
    assert not overlapping(user)


def test_a_drag_from_the_palette_that_misses_the_canvas_adds_nothing(user):
    before = user.bench
    user.drag(user.row(user.window.vi_palette.list, "Scope"), user.at(user.window.toolbar))
    assert user.bench is before


def test_swap_takes_two_clicks_and_keeps_the_wires(user):
    before = user.bench
    user.click(user.tab("qrs", SWAP))
    user.pick("Pan-Tompkins")
    assert user.bench.blocks["qrs"].vi_id == "pan-tompkins" and user.bench.wires == before.wires


def test_b_bypasses_a_selected_block_and_otherwise_begins_a_name(user):
    user.click(user.block("baseline"))
    user.type("b")
    snapshot = user.settle()
    assert np.array_equal(snapshot.input("qrs", "ecg").samples, snapshot.output("source.ecg").samples)
    user.click(user.tab("baseline", BYPASS))
    assert not user.bench.blocks["baseline"].bypassed
    user.click(user.spot(0.2, 0.9))
    user.type("band pass")
    assert user.window.findChild(QuickAdd).field.text() == "band pass"
    assert user.workbench.view_s is None
    user.keys("Esc")
    assert user.canvas.hasFocus() and len(user.bench.blocks) == 4


def test_box_select_move_and_nudge_are_one_undo_step_each(user):
    before = user.bench
    user.drag(user.spot(0.005, 0.02), user.block("baseline"))
    assert user.workbench.selection == ("source", "baseline")
    user.drag(user.block("source"), user.block("source") + QtCore.QPoint(0, 60))
    moved = user.bench
    drops = [moved.blocks[name].position[1] - block.position[1] for name, block in before.blocks.items()]
    assert drops[0] == drops[1] > 0 == drops[2] == drops[3]
    user.keys("Right", "Right", "Right")
    assert user.bench.blocks["source"].position[0] == 24
    user.keys("Ctrl+Z")
    assert user.bench == moved
    user.keys("Ctrl+Z")
    assert user.bench == before
    user.keys("Ctrl+Shift+Z")
    assert user.bench == moved


def test_undo_in_the_middle_of_a_drag_ends_the_drag(user):
    user.click(user.block("hrv"))
    user.keys("Ctrl+D")
    user.pull(user.block("hrv-2"), user.spot(0.3, 0.8))
    user.keys("Ctrl+Z")
    user.move(user.spot(0.2, 0.9))
    user.release(user.spot(0.2, 0.9))
    assert list(user.bench.blocks) == list(user.diagram.blocks) == ["source", "baseline", "qrs", "hrv"]


def test_copy_and_paste_keep_controls_and_inner_wires(user):
    user.workbench.edit("Tune", user.bench.set("baseline", short_ms=120))
    user.click(user.block("baseline"))
    user.click(user.block("qrs"), modifier=Qt.KeyboardModifier.ShiftModifier)
    user.keys("Ctrl+C")
    before = user.bench
    user.move(user.spot(0.3, 0.8))
    user.keys("Ctrl+V")
    assert wires_of(user.bench) - wires_of(before) == {"baseline-2.filtered>qrs-2.ecg"}
    assert user.bench.blocks["baseline-2"].values["short_ms"] == 120
    assert user.workbench.selection == ("baseline-2", "qrs-2")
    QtWidgets.QApplication.clipboard().setText("a shopping list")
    user.keys("Ctrl+V")
    assert "holds no blocks" in user.canvas.hint.text()


def test_rename_and_notes(user):
    user.click(user.block("qrs"))
    user.keys("F2")
    user.type("<b>my b & b</b>")
    user.keys("Return")
    assert user.bench.blocks["qrs"].title == "<b>my b & b</b>" and not user.bench.blocks["qrs"].bypassed
    user.click(user.spot(0.1, 0.75))
    user.keys("Ctrl+Shift+N")
    user.type("Try 50 Hz")
    user.click(user.spot(0.9, 0.95))
    assert [note.text for note in user.bench.notes] == ["Try 50 Hz"]
    user.double_click(user.on_canvas(user.diagram.notes[0].rect.center()))
    user.type("dropped")
    user.keys("Esc")
    assert [note.text for note in user.bench.notes] == ["Try 50 Hz"]
    user.click(user.on_canvas(user.diagram.notes[0].rect.center()))
    user.keys("Del")
    assert not user.bench.notes
    user.keys("Ctrl+Z")
    assert len(user.diagram.notes) == 1


def test_zoom_keeps_the_point_under_the_mouse_and_fit_undoes_it(user):
    point, zoom = user.block("qrs"), user.canvas.zoom
    local = QtCore.QPointF(user.canvas.mapFrom(user.window, point))
    wheel = QtGui.QWheelEvent(
        *(local, local, QtCore.QPoint(), QtCore.QPoint(0, 360), Qt.MouseButton.NoButton),
        *(Qt.KeyboardModifier.ControlModifier, Qt.ScrollPhase.NoScrollPhase, False),
    )
    QtWidgets.QApplication.sendEvent(user.canvas.viewport(), wheel)
    assert user.canvas.zoom == pytest.approx(zoom * 1.2**3)
    assert (user.block("qrs") - point).manhattanLength() <= 3
    user.drag(point, point + QtCore.QPoint(-80, 40), Qt.MouseButton.MiddleButton)
    assert (user.block("qrs") - point - QtCore.QPoint(-80, 40)).manhattanLength() <= 4
    user.keys("Ctrl+0")
    assert user.canvas.visible_area.contains(user.diagram.contents())


def test_tidy_untangles(user):
    tidy = user.bench
    user.drag(user.block("hrv"), user.block("source") + QtCore.QPoint(10, 10))
    assert overlapping(user)
    user.keys("Ctrl+U")
    assert user.bench == tidy


def test_blocks_show_lamps_and_live_readings(user):
    user.settle()
    blocks = user.diagram.blocks
    assert blocks["baseline"].appearance.lamp == blocks["qrs"].appearance.lamp == "running"
    assert blocks["baseline"].preview.content.path.elementCount() > 100
    rate, unit = blocks["hrv"].preview.content.text.split()
    assert unit == "bpm" and float(rate) == pytest.approx(72, abs=5)


def test_the_problem_list_names_the_cause_and_a_click_goes_to_it(user):
    user.drag(user.input("baseline.signal"), user.spot(0.5, 0.95))
    user.settle()
    text = (
        "Median baseline: Input 'signal' has no wire. Connect a Waveform output to it. 2 blocks wait for it."
    )
    assert [problem.text for problem in user.window.problem_list.problems] == [text]
    user.canvas.pan_by(QtCore.QPoint(5000, 0))
    user.keys("Ctrl+1")
    user.click(user.row(user.window.problem_list, text))
    assert user.workbench.selection == ("baseline",) and user.canvas.isVisible()
    assert user.canvas.visible_area.contains(user.diagram.blocks["baseline"].rect)


def test_a_vi_that_is_not_installed_keeps_its_wires_and_can_be_swapped(qtbot):
    bench = chain().update("baseline", vi_id="somebody-elses")
    with user_at(qtbot, bench) as user:
        user.settle()
        assert user.diagram.blocks["baseline"].appearance.lamp == "failed" and len(user.diagram.wires) == 3
        user.drag(user.output("baseline.filtered"), user.input("hrv.beats"))
        assert user.bench.wires == bench.wires
        user.canvas.commands.swap("baseline", chain().blocks["baseline"].vi)
        assert {status.state for status in user.settle().statuses.values()} == {"running"}


def test_a_drop_on_a_shared_trunk_feeds_every_branch(qtbot):
    bench = bench_of(
        {"source": "source", "a": "scope", "b": "scope"}, "source.ecg>a.signal source.ecg>b.signal"
    )
    with user_at(qtbot, bench.update("a", position=(400, 0)).update("b", position=(600, 120))) as user:
        trunk = user.output("source.ecg") + QtCore.QPoint(8, 0)
        user.drag(user.row(user.window.vi_palette.list, "Median baseline"), trunk)
        assert {str(user.bench.feeding(name)["signal"]) for name in "ab"} == {"median-baseline.filtered"}


def test_m_begins_a_name_over_the_canvas_and_is_a_marker_elsewhere(user):
    user.settle()
    user.click(user.spot(0.2, 0.9))
    user.type("median")
    user.keys("Return")
    assert "median-baseline" in user.bench.blocks and not user.workbench.markers
    user.move(user.at(user.window.toolbar))
    user.until(user.window.acquisition.mark.isEnabled)
    user.type("m")
    assert len(user.workbench.markers) == 1
