import pytest
from hypothesis import given
from hypothesis import strategies as st
from PyQt5.QtTest import QTest

from instruments.core import Choice, Integer, Number, Switch, Text
from instruments.core.controls import Configurable
from instruments.core.registry import catalog
from panels.controls import ControlForm
from panels.controls.editors import make_editor
from panels.controls.slider_scale import SliderScale
from panels.qt import Qt, QtCore, QtWidgets

LEFT = Qt.MouseButton.LeftButton


class Thing(Configurable):
    title = "Thing"
    gain = Number(2, 0, 10, help="<b>not bold</b>")
    cutoff_hz = Number(10, 0.1, 1000, unit="Hz", help="")
    order = Integer(2, 1, 8, help="")
    shape = Choice("soft", ("soft", "hard"), help="")
    invert = Switch(False, help="")
    channel = Text("", help="")


@pytest.fixture
def form(qtbot):
    form = ControlForm(Thing, {"order": 4})
    form.heard = []
    form.edited.connect(lambda *edit: form.heard.append(edit))
    qtbot.addWidget(form)
    form.resize(500, 200)
    form.show()
    return form


def enter(field, text):
    field.selectAll()
    QTest.keyClicks(field, text)
    QTest.keyClick(field, Qt.Key.Key_Return)


def test_shows_given_values_and_defaults_without_emitting(form):
    form.set_values({"gain": 5, "order": "wrong"})
    assert form.values == {
        "gain": 5,
        "cutoff_hz": 10,
        "order": 2,
        "shape": "soft",
        "invert": False,
        "channel": "",
    }
    assert form.editors["gain"].field.text() == "5"
    assert form.heard == []


def test_every_kind_of_control_takes_mouse_and_keys(form):
    editors = form.editors
    QTest.mouseClick(editors["gain"].slider, LEFT)  # in the middle of 0 to 10
    QTest.keyClick(editors["order"].slider, Qt.Key.Key_Right)
    QTest.keyClick(editors["cutoff_hz"].slider, Qt.Key.Key_End)
    QTest.keyClick(editors["shape"].menu, Qt.Key.Key_Down)
    QTest.mouseClick(editors["invert"].toggle, LEFT)
    enter(editors["channel"].field, "V5")
    assert form.heard == [
        ("gain", 5),
        ("order", 5),
        ("cutoff_hz", 1000),
        ("shape", "hard"),
        ("invert", True),
        ("channel", "V5"),
    ]


def test_a_typed_number_is_kept_exactly_and_may_have_a_comma(form):
    enter(form.editors["gain"].field, "3,14159")
    assert form.heard == [("gain", 3.14159)]


@pytest.mark.parametrize("text", ["11", "nan", "ten", "1e999"])
def test_a_wrong_entry_is_refused_with_the_range(form, qtbot, text):
    with qtbot.waitSignal(form.refused) as refusal:
        enter(form.editors["gain"].field, text)
    assert "from 0 to 10" in refusal.args[0]
    assert (form.heard, form.editors["gain"].field.text()) == ([], "2")
    QtWidgets.QToolTip.hideText()


def test_help_stays_text(form):
    assert "&lt;b&gt;not bold" in form.editors["gain"].toolTip()


def test_a_knob_turns_by_the_drag_and_never_jumps(qtbot):
    editor = make_editor(Thing.gain, "knob")
    qtbot.addWidget(editor)
    editor.resize(300, 200)
    editor.show()
    window, start = editor.windowHandle(), QtCore.QPoint(20, 150)
    QTest.mousePress(window, LEFT, pos=start)
    assert editor.value == 2
    QTest.mouseMove(window, start - QtCore.QPoint(0, 100))  # half of the full 200 px
    QTest.mouseRelease(window, LEFT, pos=start - QtCore.QPoint(0, 100))
    assert editor.value == 7


def test_a_wide_range_is_logarithmic():
    assert [SliderScale(Thing.cutoff_hz).value_at(share) for share in (0, 0.25, 0.5, 0.75, 1)] == [
        0.1,
        1,
        10,
        100,
        1000,
    ]


@given(st.floats(-1, 2))
def test_every_slider_of_every_vi_gives_allowed_values_and_its_keys_move_it(share):
    for vi in catalog().values():
        for control in vi.controls.values():
            if isinstance(control, Number | Integer):
                scale = SliderScale(control)
                value = control.check(scale.value_at(share))
                assert scale.stepped(value, 1) > value or value == control.high
                assert scale.stepped(value, -1) < value or value == control.low


def test_a_percentage_around_its_default_has_a_linear_scale():
    assert SliderScale(Number(50, 1, 99, help="A chance.")).share_of(50) == 0.5
