"""Numbers, lamps, bars, tables, the spectrum and the flowchart; block panels and probes."""

import numpy as np
import pytest

from ecglab.shipped import load_bench, shipped_benches
from instruments.core import Bench, Feed, Indicator, Waveform
from instruments.core.registry import catalog
from instruments.core.rewiring import swap
from instruments.rhythm.flowchart.steps import STEPS
from panels import theme
from panels.front import BlockPanel, Probe
from panels.front.view import view_class
from panels.front.views.findings import check_title
from panels.front.views.flowchart import PLACES
from panels.qt import QtCore, QtWidgets
from panels.xy_plot import XYPlot
from sim.sources import make_source
from tests.panels.front.driver import altered, heart, truth

PLATFORM = load_bench("platform")


def lamps(driver):
    return {check.code: check.state for check in driver.view("alarms").checks}


def test_every_indicator_has_a_view_and_every_step_of_the_flowchart_a_place():
    assert all(view_class(vi.id) for vi in catalog().values() if issubclass(vi, Indicator))
    assert PLACES.keys() == STEPS.keys()


def test_rate_and_sdnn_are_those_of_the_simulated_heart(driver):
    driver.open(heart())
    rr_s = np.diff(heart().reference.time_s)
    (rate, rate_unit), (sdnn, sdnn_unit) = driver.view("rate").reading, driver.view("sdnn").reading
    assert (rate_unit, sdnn_unit) == ("bpm", "ms")
    assert float(rate) == pytest.approx(60 / rr_s[-8:].mean(), abs=2)
    assert float(sdnn) == pytest.approx(1000 * rr_s.std(ddof=1), abs=3)
    assert set(lamps(driver).values()) == {"clear"}


def test_once_the_line_goes_flat_nothing_old_is_left_standing(driver):
    samples = heart().signal.samples.copy()
    samples[:, 28 * 500 :] = samples[0, 28 * 500]
    driver.open(altered(heart(), samples))
    assert driver.view("rate").reading[0] == driver.view("sdnn").reading[0] == "—"
    assert set(lamps(driver).values()) == {"unchecked"}
    assert driver.view("rhythm").answers == {}
    driver.workbench.look_at(25)
    assert float(driver.view("rate").reading[0]) == pytest.approx(72, abs=5)
    assert set(lamps(driver).values()) == {"clear"}


def test_a_clear_lamp_says_no_and_a_lit_one_on_a_person_says_that_it_may_be_an_artefact(driver):
    driver.open(heart(rhythm="pvc"))
    view = driver.view("alarms")
    assert [check_title(check) for check in view.checks] == [
        "PVC",
        "No APC",
        "No bradycardia",
        "No tachycardia",
    ]
    assert view.note == ""
    driver.workbench.runner.source = make_source("ni:SimELVIS/ai0")
    assert "classroom result" in view.note and "artefact" in view.note


def test_noise_lights_no_green_lamp(driver):
    driver.open(altered(heart(), np.random.default_rng(0).normal(size=20_000)))
    assert set(lamps(driver).values()) == {"unchecked"}
    assert "beats" in driver.view("alarms").checks[0].reason
    assert driver.view("rate").reading[0] == "—"


def test_a_lamp_tells_now_from_earlier_and_a_click_goes_to_the_beat(driver):
    feed = heart(rhythm="pvc")
    pvc_s = truth(feed, "V")
    driver.open(feed, PLATFORM.set("alarms", codes="pvc, lvh", hold_s=1))
    for view_s, state in ((pvc_s[0] - 1, "later"), (pvc_s[1] + 0.5, "now"), (pvc_s[1] + 1.5, "earlier")):
        driver.workbench.look_at(view_s)
        assert lamps(driver) == {"pvc": state, "lvh": "unchecked"}
    view = driver.view("alarms")
    driver.click_on(view, view.boxes()[0][1].center().toPoint())
    assert view.beat_selection.beat_s == pytest.approx(pvc_s[1], abs=0.1)
    assert list(driver.view("rhythm").answers)[-1] == "pvc"


def test_the_flowchart_explains_the_clicked_beat_until_the_display_goes_live(driver):
    feed = heart(rhythm="apc")
    apc_s = truth(feed, "S")[-2]
    user = driver.open(feed)
    driver.workbench.look_at(apc_s + 3)
    chart = driver.view("rhythm")
    user.click(driver.on_plot(driver.view("cleaned").plot, apc_s + 0.05))
    assert list(chart.answers) == ["readable", "early", "unlike", "regular", "apc"]
    assert "shorter than usual" in chart.answers["early"]
    user.keys("Right")
    assert list(chart.answers)[-1] == "normal"
    driver.click_on(driver.transport.pause_button)
    assert (driver.workbench.view_s, chart.beat_selection.beat_s) == (None, None)


def test_the_spectrum_puts_a_sine_at_its_frequency_with_its_power(driver):
    bench = (
        Bench().add("source", "source").add("s", "spectrum", scale="linear").connect("source.ecg", "s.signal")
    )
    driver.open(Feed(Waveform(0.002 * np.sin(2 * np.pi * 50 * np.arange(5000) / 500), 500, unit="V")), bench)
    hertz, power = driver.view("s").plot.curves[0].getData()
    assert hertz[power.argmax()] == 50
    assert np.trapezoid(power, hertz) == pytest.approx(2**2 / 2, rel=0.01)  # mV²


def test_small_values_keep_their_size_on_a_relabelled_axis(qtbot):
    qtbot.addWidget(plot := XYPlot("s", "mV"))
    plot.show()
    plot.setRange(xRange=(0, 0.06), yRange=(0, 0.06))
    plot.set_labels("ms", "V")
    assert [plot.getAxis(side).autoSIPrefixScale for side in ("left", "bottom")] == [1, 1]


def test_a_table_row_goes_to_its_beat_and_is_copied(driver):
    bench = PLATFORM.add("t", "table").connect("rhythm.beats", "t.beats")
    user = driver.open(heart(), bench)
    table = driver.view("t").tables.tables[2]
    driver.panel.ensureWidgetVisible(table)
    user.until(lambda: table.contents.rowCount() == len(heart().reference))
    table.scrollTo(index := table.contents.index(20, 0))
    driver.click_on(table.viewport(), table.visualRect(index).center())
    assert driver.view("t").beat_selection.beat_s == pytest.approx(heart().reference.time_s[20], abs=0.02)
    user.keys("Ctrl+C")
    header, row = (line.split("\t") for line in QtWidgets.QApplication.clipboard().text().splitlines())
    assert (header[:3], row[1]) == (["time", "label", "rr_s"], "N")
    assert float(row[2]) == pytest.approx(heart().reference.rr_s[20], abs=0.005)


def test_a_percent_bar_shows_the_share_of_beats(driver):
    feed = heart(rhythm="pvc")
    driver.open(feed, swap(PLATFORM, "alarms", "percent-bar"))
    pvc = next(check for check in driver.view("alarms").checks if check.code == "pvc")
    assert pvc.finding.percent == pytest.approx(100 * len(truth(feed, "V")) / len(feed.reference), abs=2.5)


def test_a_blocks_panel_shows_inner_signals_follows_a_swap_and_closes_with_the_block(driver):
    user = driver.open(heart())
    user.double_click(user.block("qrs"))
    (panel,) = driver.window.findChildren(BlockPanel)
    plot = panel.views[0].plot
    assert [[trace.name for trace in lane.traces] for lane in plot.lanes] == [
        ["in: ecg"],
        ["slope", "threshold"],
    ]
    assert len(plot.beats) == len(heart().reference)
    assert any("slope(n) =" in label.text() for label in panel.findChildren(QtWidgets.QLabel))
    driver.edit(swap(user.bench, "qrs", "pan-tompkins"))
    panel.views[0].refresh()
    assert "integrated" in [lane.traces[0].name for lane in panel.views[0].plot.lanes]
    driver.workbench.edit("Delete", user.bench.remove("qrs"))
    assert not panel.isVisible()


def test_a_probe_shows_each_type_of_wire_and_outlives_its_block(driver, qtbot):
    user = driver.open(heart())
    probes = [
        Probe(driver.workbench, end) for end in ("qrs.ecg", "rhythm.beats", "hrv.measures", "rhythm.findings")
    ]
    for probe in probes:
        qtbot.addWidget(probe)
        probe.show()
    waveform, beats, measures, findings = probes
    assert waveform.plot.lanes[0].traces[0].signal is driver.workbench.snapshot.output("denoise.filtered")
    assert "500 Hz" in waveform.summary.text()
    assert f"{len(heart().reference)} N" in beats.summary.text()
    assert "SDNN" in measures.table.as_text()
    assert "PVC\tclear" in findings.table.as_text()
    driver.edit(user.bench.remove("denoise"))
    waveform.refresh()
    assert not waveform.plot.lanes
    assert "deleted" in waveform.plot.message


@pytest.mark.parametrize("name", theme.THEMES)
def test_the_platform_panel_fits_a_laptop_beside_the_diagram(driver, name):
    driver.open(heart())
    try:
        theme.set_theme(name)
        driver.settle()
        assert driver.window.size() == QtCore.QSize(1366, 736)
        assert driver.window.canvas.isVisible()
        assert driver.panel.verticalScrollBar().maximum() == driver.panel.horizontalScrollBar().maximum() == 0
        assert driver.view("raw").grab().toImage().pixelColor(0, 0) == theme.current().surface
    finally:
        theme.set_theme("light")


@pytest.mark.parametrize("name", shipped_benches())
def test_every_block_of_a_shipped_bench_has_a_panel_with_its_help(driver, name):
    user = driver.open(heart(15, rhythm="pvc", leads="all"), load_bench(name))
    for block in {block.vi_id: block for block in user.bench.blocks.values()}.values():
        panel = BlockPanel(driver.workbench, block.id, driver.window)
        panel.resize(panel.sizeHint())
        panel.show()
        panel.grab()  # an error in painting fails the test
        labels = [label.text() for label in panel.findChildren(QtWidgets.QLabel)]
        assert block.vi.help().splitlines()[0].replace("`", "") in labels
        panel.hide()
