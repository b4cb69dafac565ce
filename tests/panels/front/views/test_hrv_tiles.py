"""The front panel of `full`: its HRV plots, its lamps, and the hatching of unreadable stretches."""

import numpy as np
import pytest

from ecglab.shipped import load_bench
from panels.front import BlockPanel
from panels.front.views.hrv import FullHrvView, Histogram
from panels.front.views.unreadable import UnreadableBands
from panels.qt import QtCore
from tests.panels.front.desk import altered, heart, truth

FULL = load_bench("full")


def test_the_plots_show_the_simulated_heart_and_the_beats_left_out(desk):
    feed = heart(130, fs=250, rhythm="pvc", breaths_per_min=18, breathing_percent=8)
    desk.open(feed, FULL)
    tachogram, spectrum = desk.view("tachogram").shown, desk.view("spectrum").shown
    ago_s, rr_ms = tachogram.crosses.getData()
    assert (ago_s + desk.workbench.now_s)[rr_ms < 700] == pytest.approx(truth(feed, "V"), abs=0.06)
    assert f"{len(rr_ms)} left out" in tachogram.figures.text()
    hz, density = spectrum.welch.getData()
    assert hz[density.argmax()] == pytest.approx(18 / 60, abs=0.01)
    summary = desk.workbench.snapshot.output("hrv.measures").summary
    assert f"SD1 {summary['sd1_ms']:.1f}" in desk.view("poincare").shown.figures.text()
    assert {check.code for check in desk.view("alarms").checks if check.state != "clear"} == {"pvc"}

    plot = tachogram.plot
    point = plot.mapFromScene(plot.getViewBox().mapViewToScene(QtCore.QPointF(ago_s[4], rr_ms[4])))
    wanted_s = ago_s[4] + desk.workbench.now_s
    desk.click_on(plot, point)
    assert tachogram.focus.beat_s == pytest.approx(wanted_s)


def test_a_short_run_says_so_and_the_plot_can_be_changed(desk, qtbot):
    desk.open(heart(20), FULL)
    assert "Too short" in desk.view("spectrum").shown.figures.text()
    desk.edit(desk.workbench.bench.set("spectrum", plot="histogram"))
    shown = desk.view("spectrum").shown
    assert isinstance(shown, Histogram)
    assert shown.bars.getData()[1].sum() == pytest.approx(len(heart(20).reference) - 1, abs=1)

    panel = BlockPanel(desk.workbench, "hrv")
    qtbot.addWidget(panel)
    panel.show()
    assert all(plot.figures.text() for plot in panel.findChild(FullHrvView).plots)


def test_an_unreadable_stretch_is_hatched_on_the_scope(desk):
    feed = heart(20)
    lost = (feed.signal.time_s > 14.3) & (feed.signal.time_s < 17)
    desk.open(altered(feed, np.where(lost, 5.0, feed.signal.samples)), FULL)
    plot = desk.view("ecg").plot
    bands = plot.findChild(UnreadableBands).bands()
    hatched = [
        any(band.left() <= plot.x_of(at_s) <= band.right() for band in bands) for at_s in (13, 15, 16.5, 19)
    ]
    assert hatched == [False, True, True, False]
