"""Building an instrument from parts with mouse and keys, and reading a large one."""

import pytest

from ecglab.shipped import load_bench, shipped_benches, shipped_lessons
from instruments.core import Bench, Terminal
from instruments.core.benchfile import bench_from_json, bench_to_json
from instruments.matching import compare_beats
from panels.diagram.viewport import READABLE_ZOOM
from panels.qt import QtWidgets
from tests.panels.window.user import bench_of, user_at, wires_of

# What is typed to find each part, its id, the output that it is drawn from, and its settings.
PARTS = [
    ("band-pass", "band-pass", "source.ecg", {"high_hz": "15", "low_hz": "5"}),
    ("derivative", "derivative", "band-pass.filtered", {"method": "f"}),
    ("square", "rectify", "derivative.slope", {}),
    ("running", "running-statistic", "rectify.rectified", {}),
    ("running", "running-statistic-2", "running-statistic.result", {"width_ms": "1500"}),
    ("gain", "gain", "running-statistic-2.result", {"gain": "0.8"}),
    ("comparator", "comparator", "running-statistic.result", {}),
    ("multiply", "sum-difference", "running-statistic.result", {"operation": "a x"}),
    ("peaks", "peaks-to-beats", "sum-difference.result", {"level": "0", "refractory_ms": "250"}),
]
FURTHER_WIRES = (
    "gain.scaled>comparator.threshold comparator.above>sum-difference.b band-pass.filtered>peaks-to-beats.ecg"
)


def enter(user, control, text):
    QtWidgets.QApplication.processEvents()
    editor = user.window.inspector.details.form.form.editors[control]
    user.window.inspector.ensureWidgetVisible(editor)
    if hasattr(editor, "field"):
        user.click(user.at(editor.field.text if control == "formula" else editor.field))
        user.keys("Ctrl+A")
        user.type(text)
        user.keys("Return")
    else:
        editor.menu.setFocus()
        user.keys(
            *["Down"] * next(row for row, it in enumerate(editor.control.choices) if it.startswith(text))
        )
    return editor


def test_pan_tompkins_is_built_on_an_empty_canvas_while_the_source_runs(qtbot):
    with user_at(qtbot, Bench()) as user:
        source = user.workbench.runner.source
        user.keys("Ctrl+2")
        user.click(user.spot(0.02, 0.05))
        user.type("source")
        user.keys("Return")
        for place, (typed, block_id, origin, settings) in enumerate(PARTS, 1):
            user.drag(user.output(origin), user.spot(0.05 + 0.24 * (place % 4), 0.1 + 0.3 * (place // 4)))
            user.type(typed)
            user.keys("Return")
            assert user.workbench.selection == (block_id,)
            for control, text in settings.items():
                enter(user, control, text)
        for origin, to in (wire.split(">") for wire in FURTHER_WIRES.split()):
            user.drag(user.output(origin), user.input(to))
        built = user.settle()
        assert user.workbench.runner.source is source and user.workbench.runner.acquiring
        user.workbench.edit("Compare", load_bench("build-pan-tompkins"))
        beats, shipped = (
            built.output("peaks-to-beats.beats").before(15),
            user.settle().output("qrs.beats").before(15),
        )
        assert beats.time_s.tolist() == shipped.time_s.tolist()
        assert compare_beats(built.feed.reference.before(15), beats)["qrs"].errors_percent == 0


def test_a_formula_marks_its_mistake_and_then_grows_a_port_and_a_knob(qtbot):
    with user_at(qtbot, bench_of({"source": "source", "f": "formula"}, "source.ecg>f.x")) as user:
        user.click(user.block("f"))
        before, field = user.bench, enter(user, "formula", "y = 2 * sqr(x)").field
        (mark,) = field.text.extraSelections()
        assert mark.cursor.selectionStart() == 8 and "sqrt" in field.mistake.text() and user.bench is before
        enter(user, "formula", "knob k = 2; y = k * a - b")
        assert list(user.diagram.blocks["f"].geometry.inputs) == ["a", "b"]
        user.drag(user.output("source.ecg"), user.input("f.b"))
        user.click(user.block("f"))
        enter(user, "k", "3")
        snapshot = user.settle()
        assert snapshot.output("f.y").samples[0, :99] == pytest.approx(
            2 * snapshot.output("source.ecg").samples[0, :99]
        )
        user.keys("Ctrl+Z")
        assert user.bench.blocks["f"].values["k"] == 2


@pytest.mark.parametrize("name", [*shipped_benches(), *shipped_lessons()])
def test_every_shipped_diagram_is_readable_on_a_laptop(qtbot, name):
    with user_at(qtbot, load_bench(name), None) as user:
        if name in shipped_lessons():
            user.window.course.open_lesson(shipped_lessons()[name])
            user.window.views.show_diagram()
        QtWidgets.QApplication.processEvents()
        tabs = {title: tab for title, tab in user.window.frame_tabs.buttons.items() if title is not None}
        for title, tab in tabs.items() or [("", None)]:
            if tab is not None:
                user.click(user.at(tab))
            assert user.canvas.zoom >= READABLE_ZOOM - 0.03, title
            items = [item for item in user.diagram.blocks.values() if item.block.frame == title]
            assert all(user.canvas.visible_area.contains(item.rect) for item in items)


def test_frames_tag_their_wires_and_take_in_what_is_dropped_there(qtbot):
    with user_at(qtbot, load_bench("build-pan-tompkins")) as user:
        wires = wires_of(user.bench)
        assert user.diagram.wires[Terminal("level", "signal")].tag == "Integrate"
        user.click(user.at(user.window.frame_tabs.buttons["Decide"]))
        user.double_click(user.wire("level.signal"))
        assert user.workbench.selection == ("integrate",) and user.canvas.shown_frame == "Filter"
        user.click(user.at(user.window.frame_tabs.buttons[None]))
        user.drag(user.block("integrate"), user.block("level") + user.block("stages") - user.block("square"))
        assert user.bench.blocks["integrate"].frame == "Decide" and wires_of(user.bench) == wires
        assert not user.diagram.wires[Terminal("level", "signal")].tag
        user.canvas.menus.frame.trigger()
        user.type("<b>Mine")
        user.keys("Return")
        assert user.canvas.shown_frame == "<b>Mine"
        rects = list(user.diagram.frames.values())
        assert not any(one.intersects(other) for at, one in enumerate(rects) for other in rects[:at])
        assert bench_from_json(bench_to_json(user.bench)).blocks["integrate"].frame == "<b>Mine"
