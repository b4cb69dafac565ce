"""The front panel of `full`: its HRV plots, its lamps, and the hatching of unreadable stretches."""

import numpy as np
import pytest

from ecglab.shipped import load_bench
from panels.front import BlockPanel
from panels.front.views.hrv import FullHrvView, Histogram
from panels.front.views.unreadable import UnreadableBands
from panels.qt import QtCore
from tests.panels.front.driver import altered, heart, truth

FULL = load_bench("full")


def test_the_plots_show_the_simulated_heart_and_the_beats_left_out(driver):
    feed = heart(130, fs=250, rhythm="pvc", breaths_per_min=18, breathing_percent=8)
    driver.open(feed, FULL)
    tachogram, spectrum = driver.view("tachogram").shown, driver.view("spectrum").shown
    ago_s, rr_ms = tachogram.crosses.getData()
    assert (ago_s + driver.workbench.now_s)[rr_ms < 700] == pytest.approx(truth(feed, "V"), abs=0.06)
    assert f"{len(rr_ms)} left out" in tachogram.figures.text()
    hz, density = spectrum.welch.getData()
    assert hz[density.argmax()] == pytest.approx(18 / 60, abs=0.01)
    summary = driver.workbench.snapshot.output("hrv.measures").summary
    assert f"SD1 {summary['sd1_ms']:.1f}" in driver.view("poincare").shown.figures.text()
    not_clear = {check.code for check in driver.view("alarms").checks if check.state != "clear"}
    assert not_clear == {"pvc", "atrial_flutter"}  # flutter is never cleared

    plot = tachogram.plot
    point = plot.mapFromScene(plot.getViewBox().mapViewToScene(QtCore.QPointF(ago_s[4], rr_ms[4])))
    wanted_s = ago_s[4] + driver.workbench.now_s
    driver.click_on(plot, point)
    assert tachogram.beat_selection.beat_s == pytest.approx(wanted_s)


def test_a_long_run_without_a_spectrum_is_not_called_short(driver):
    driver.open(heart(90, fs=250, rhythm="bigeminy"), FULL)
    assert driver.view("spectrum").shown.figures.text() == "Too few NN intervals"


def test_a_short_run_says_so_and_the_plot_can_be_changed(driver, qtbot):
    driver.open(heart(20), FULL)
    assert "Too short" in driver.view("spectrum").shown.figures.text()
    driver.edit(driver.workbench.bench.set("spectrum", plot="histogram"))
    shown = driver.view("spectrum").shown
    assert isinstance(shown, Histogram)
    assert shown.bars.getData()[1].sum() == pytest.approx(len(heart(20).reference) - 1, abs=1)

    panel = BlockPanel(driver.workbench, "hrv")
    qtbot.addWidget(panel)
    panel.show()
    assert all(plot.figures.text() for plot in panel.findChild(FullHrvView).plots)


def test_an_unreadable_stretch_is_hatched_on_the_scope(driver):
    feed = heart(20)
    lost = (feed.signal.time_s > 14.3) & (feed.signal.time_s < 17)
    driver.open(altered(feed, np.where(lost, 5.0, feed.signal.samples)), FULL)
    plot = driver.view("ecg").plot
    bands = plot.findChild(UnreadableBands).bands()
    hatched = [
        any(band.left() <= plot.x_of(at_s) <= band.right() for band in bands) for at_s in (13, 15, 16.5, 19)
    ]
    assert hatched == [False, True, True, False]
