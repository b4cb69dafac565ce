"""A student's first hour, with real mouse and key events and the simulator running throughout."""

import numpy as np
import pytest

from benchmarks.common.primed import PrimedSimulator
from ecglab.shipped import load_bench, shipped_benches
from instruments.core import Bench, Terminal, run_bench
from panels import theme
from panels.qt import Qt, QtCore, QtWidgets
from sim.device import simulate
from tests.panels.window.user import user_at

CHAIN = {
    "source": "Source",
    "median-baseline": "Median baseline",
    "wavelet-denoise": "Wavelet denoise",
    "so-chan": "So-Chan QRS",
    "flowchart": "Arrhythmia flowchart",
    "hrv": "HRV",
}
WIRES = """source.ecg>median-baseline.signal median-baseline.filtered>wavelet-denoise.signal
wavelet-denoise.filtered>so-chan.ecg so-chan.beats>flowchart.beats wavelet-denoise.filtered>flowchart.ecg
flowchart.beats>hrv.beats"""


@pytest.fixture
def user(qtbot):
    with user_at(qtbot, load_bench("platform"), PrimedSimulator(30, rhythm="pvc")) as user:
        yield user


def stop_and_check_the_source(user):
    """Every sample of the run is the simulator's, once and in order."""
    user.settle()  # on a slow computer the first samples may not have come yet
    assert user.workbench.runner.acquiring
    user.keys("F5")
    snapshot = user.settle()
    signal = snapshot.feed.signal
    assert signal.start == 0 and signal.until_s > 30
    assert np.array_equal(signal.samples, simulate(signal.until_s, rhythm="pvc").signal.samples)
    return snapshot


def test_the_platform_chain_is_built_on_an_empty_canvas(qtbot):
    with user_at(qtbot, Bench(), PrimedSimulator(30, rhythm="pvc")) as user:
        for column, (vi_id, title) in enumerate(CHAIN.items()):
            spot = user.spot(0.08 + 0.162 * column, 0.2)
            if column % 2:
                user.click(spot - QtCore.QPoint(60, 35))
                user.type(vi_id)
                user.keys("Return")
            else:
                user.drag(user.row(user.window.vi_palette.list, title), spot)
        for wire in WIRES.split():
            origin, to = wire.split(">")
            user.drag(user.output(origin), user.input(to))
        user.drag(user.output("wavelet-denoise.filtered"), user.spot(0.6, 0.75))
        user.type("scope")
        user.keys("Return")
        assert user.window.front_panel.tile("scope").isVisible()

        built = stop_and_check_the_source(user)
        shipped = run_bench(load_bench("platform"), built.feed)
        beats, truth = built.output("flowchart.beats"), built.feed.reference
        assert np.array_equal(beats.time_s, shipped.output("rhythm.beats").time_s)
        assert built.output("hrv.measures").summary == pytest.approx(shipped.output("hrv.measures").summary)
        pvcs_s = truth.time_s[(truth.labels == "V") & (truth.time_s > 8) & (truth.time_s < 29)]
        assert len(pvcs_s) and all(np.abs(beats.time_s[beats.labels == "V"] - t).min() < 0.15 for t in pvcs_s)


def test_swap_tune_bypass_and_undo_redraw_the_past_while_it_runs(user):
    def past(terminal="denoise.filtered"):
        return user.settle().output(terminal).between(5, 25).samples

    original, at_first = user.bench, past()
    user.click(user.tab("baseline", "Swap…"))
    user.pick("High-pass")
    swapped = past()
    assert not np.allclose(swapped, at_first, atol=0.01) and "baseline.filtered" in map(
        str, user.bench.wires.values()
    )

    user.click(user.block("denoise"))
    QtWidgets.QApplication.processEvents()
    slider = user.window.inspector.details.form.form.editors["threshold"].slider
    user.drag(user.at(slider), user.at(slider, slider.rect().bottomRight()))
    tuned = past()
    assert user.bench.blocks["denoise"].values["threshold"] > 3 and not np.allclose(tuned, swapped)

    user.click(user.block("denoise"))
    user.type("b")
    assert np.array_equal(past(), past("baseline.filtered"))

    for expected in (tuned, swapped, at_first):
        user.keys("Ctrl+Z")
        assert np.allclose(past(), expected, atol=1e-9)
    assert user.bench == original and not user.window.toolbar.undo.isEnabled()
    user.keys("Ctrl+Y", "Ctrl+Y")
    assert np.allclose(past(), tuned, atol=1e-9)
    stop_and_check_the_source(user)


def test_a_click_on_a_wire_opens_a_probe_that_is_reused_unless_kept(user):
    user.settle()
    floating = user.window.floating
    for to, keep in (("denoise.signal", False), ("rate.measures", True), ("alarms.findings", False)):
        user.click(user.wire(to))
        floating.probes[-1].keep.setChecked(keep)
        user.activate()
    assert [str(window.probe.terminal) for window in floating.probes] == ["hrv.measures", "rhythm.findings"]
    assert floating.probes[0].windowTitle() == "Probe: HRV, measures"
    user.keys("Del")
    assert Terminal("alarms", "findings") not in user.bench.wires


def test_a_double_click_opens_one_panel_that_goes_with_its_block(user):
    for _ in range(2):
        user.double_click(user.block("qrs"))
        user.activate()
    assert list(user.window.floating.panels) == ["qrs"]
    user.keys("Del")
    assert not user.window.floating.panels


def test_either_half_is_shown_alone(user):
    for key, shown in (("Ctrl+1", [True, False]), ("Ctrl+E", [False, True]), ("Ctrl+3", [True, True])):
        user.keys(key)
        assert [user.window.front_panel.isVisible(), user.canvas.isVisible()] == shown


def test_no_two_actions_share_a_key(user):
    keys = [
        key.toString() for entry in user.window.findChildren(QtWidgets.QAction) for key in entry.shortcuts()
    ]
    assert len(keys) == len(set(keys)) > 25


@pytest.mark.parametrize("name", theme.THEMES)
def test_every_example_opens_on_a_small_laptop_with_the_notice(qtbot, name):
    with user_at(qtbot, Bench(), examples=shipped_benches()) as user:
        user.window.views.themes[name].trigger()
        for path in shipped_benches().values():
            user.window.open_path(path)
            QtWidgets.QApplication.processEvents()
            assert user.window.size() == QtCore.QSize(1366, 736) and not user.window.document.modified
            assert user.canvas.shown_frame or user.canvas.visible_area.contains(user.diagram.contents())
        labels = user.window.findChildren(QtWidgets.QLabel)
        assert any(label.isVisible() and "not for diagnosis" in label.text() for label in labels)
        user.window.views.themes["light"].trigger()


def test_the_right_button_offers_what_fits_the_thing_under_it(user):
    def menu_at(point):
        user.click(point, Qt.MouseButton.RightButton)
        return [entry.iconText() for entry in QtWidgets.QApplication.activePopupWidget().actions()]

    assert "Swap for" in menu_at(user.block("denoise"))
    user.pick("Bypass")
    assert user.bench.blocks["denoise"].bypassed
    assert "Bypass" not in menu_at(user.wire("denoise.signal"))
    user.pick("Insert a VI…")
    user.type("notch")
    user.keys("Return")
    assert user.bench.feeding("denoise")["signal"].block == user.workbench.selection[0] != "baseline"
