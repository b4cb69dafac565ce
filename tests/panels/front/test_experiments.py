"""Hold, sweeps, graphs and delays in the window."""

import threading

import numpy as np
import pytest

import ecglab
from instruments.core.registry import register, unregister
from panels.controls.slider_scale import SliderScale
from panels.diagram.status import block_status
from panels.front import tile_layout
from panels.front.plot.marks import beat_mark
from panels.front.views.sweep.job import SweepJob
from panels.qt import QtCore, QtWidgets
from panels.workbench import Workbench
from sim.device import SimulatedDevice
from tests.panels.front.driver import OpenEndedSource, heart
from tests.panels.window.user import bench_of

PLATFORM = ecglab.load_bench("platform")


def test_hold_keeps_a_ghost_of_a_scope_a_spectrum_and_a_number(driver):
    blocks = {
        "source": "source",
        "gain": "gain",
        "scope": "scope",
        "spectrum": "spectrum",
        "size": "statistics",
        "number": "number",
    }
    wires = "source.ecg>gain.signal gain.scaled>scope.signal gain.scaled>spectrum.signal "
    wires += "gain.scaled>size.signal size.measures>number.measures"
    user = driver.open(heart(), bench_of(blocks, wires).set("number", measure="sd", decimals=3))
    before = " ".join(driver.view("number").reading)
    for name in ("scope", "spectrum", "number"):
        driver.click_on(driver.panel.tile(name).hold)
    driver.edit(user.bench.set("gain", gain=10))
    now, ghost = (trace.between(35, 39)[1] for trace in driver.view("scope").plot.lanes[0].traces)
    assert now == pytest.approx(10 * ghost)
    spectrum = driver.view("spectrum").plot
    assert spectrum.curves[0].getData()[1] - spectrum.ghost.getData()[1] == pytest.approx(20)
    assert driver.view("number").held == before != " ".join(driver.view("number").reading)
    driver.click_on(driver.panel.tile("scope").hold)
    assert len(driver.view("scope").plot.lanes[0].traces) == 1


def test_a_sweep_covers_the_selection_and_a_click_sets_the_control(driver):
    user = driver.open(heart())
    driver.select("qrs")
    user.keys("Ctrl+Shift+W")
    view, driver.workbench.interval_s = driver.view("sweep"), (10.0, 30.0)
    driver.enter(view.settings.fields["steps"], "4")
    driver.click_on(view.button)
    user.until(lambda: view.job.result or view.job.error)
    result = view.job.result
    assert (result.values, result.start_s, result.end_s) == ((1, 6, 11, 16), 10, 30)
    assert view.table.as_text().splitlines()[2] == "6\t100.00\t100.00"
    QtWidgets.QApplication.processEvents()
    plot = view.plots[0]
    driver.click_on(plot, plot.mapFromScene(plot.getViewBox().mapViewToScene(QtCore.QPointF(11, 100))))
    assert user.bench.blocks["qrs"].values["threshold_param"] == 11 and not view.job.is_stale
    driver.edit(user.bench.set("baseline", short_ms=100))
    assert "has changed since" in view.message.text()


def test_a_sweep_before_the_first_samples_says_so_once_and_leaves_no_stale_error(qtbot):
    workbench = Workbench(ecglab.load_bench("platform"))
    job = SweepJob.of(workbench, "sweep")
    with qtbot.waitSignal(workbench.notice) as notice:
        job.start({"control": "qrs.threshold_param"})
    workbench.close()
    assert "no samples yet" in notice.args[0] and not job.error


def test_a_sweep_shows_progress_and_can_be_cancelled(driver):
    gate = threading.Event()

    @register
    class Waits(ecglab.Filter):
        id, title, size = "waits", "Waits", ecglab.Number(1, 1, 2, help="Nothing.")

        def apply(self, samples, fs):
            gate.wait(5 * (self.size > 1))
            return samples

    try:
        bench = ecglab.chain("waits", "statistics").add(
            "sweep", "sweep", control="waits.size", last=2, measures="sd"
        )
        user, view = driver.open(heart(), bench), driver.view("sweep")
        driver.click_on(view.button)
        assert view.button.text() == "Cancel" and view.progress.isVisible()
        driver.click_on(view.button)
        gate.set()
        user.until(lambda: not any(thread.name.startswith("sweep") for thread in threading.enumerate()))
        assert view.button.text() == "Sweep" and view.job.result is None and not view.job.error
    finally:
        unregister("waits")


def test_the_graphs_show_a_sine_as_it_is(driver):
    blocks = {
        "sine": "function-generator",
        "slope": "derivative",
        "xy": "xy-graph",
        "bars": "histogram",
        "gram": "spectrogram",
    }
    wires = "sine.signal>slope.signal sine.signal>xy.x slope.slope>xy.y "
    wires += "sine.signal>bars.signal sine.signal>gram.signal"
    user = driver.open(heart(), bench_of(blocks, wires))
    x, y = driver.view("xy").curve.getData()
    assert np.hypot(x, y / (2 * np.pi * 10))[:-1] == pytest.approx(1, abs=0.01)
    edges, counts = driver.view("bars").bars.getData()
    assert (
        counts.sum() == 5000
        and counts[0] > 2 * counts[5:-5].max()
        and edges[-1] == pytest.approx(1, abs=0.01)
    )
    # Rows are 5 Hz apart.
    assert set(driver.view("gram").image.image.argmax(axis=0)) == {2}
    driver.edit(user.bench.set("sine", amplitude=0))
    assert driver.view("bars").bars.getData()[1].max() == 5000


def test_a_filters_response_follows_its_knobs(driver):
    user = driver.open(heart(), tile_layout.pin(ecglab.chain("fir"), "fir"))
    for cutoff_hz in (20, 70):
        driver.edit(user.bench.set("fir", cutoff_hz=cutoff_hz))
        hz, decibels = driver.view("fir").curves[0].getData()
        assert hz[np.argmax(decibels < -6)] == pytest.approx(cutoff_hz, abs=0.5)
    driver.edit(user.bench.set("fir", cutoff_hz=400))
    assert "Nothing lies above" in driver.view("fir").message.text()


def test_a_delay_is_shown_and_one_that_empties_a_scope_is_a_warning(driver):
    user = driver.open(OpenEndedSource(heart()))
    user.until(lambda: user.diagram.blocks["baseline"].appearance.delay == "0.4 s")
    assert block_status(driver.workbench, "denoise")[0] == "running"
    driver.edit(user.bench.set("denoise", level=8))
    user.until(lambda: user.diagram.blocks["denoise"].appearance.delay in ("7.6 s", "7.7 s"))
    assert block_status(driver.workbench, "denoise") == (
        "warning",
        "Its delay leaves Cleaned ECG empty. Make it look less far ahead.",
    )
    assert "late, and it shows 6 s" in driver.panel.tile("cleaned").problem
    driver.edit(user.bench.set("cleaned", span_s=20))
    assert not driver.panel.tile("cleaned").problem


def test_pinned_controls_name_their_block_and_push_nothing_out_of_view(driver):
    user = driver.open(heart())
    for block_id, control in (("qrs", "threshold_param"), ("denoise", "threshold"), ("baseline", "short_ms")):
        driver.edit(tile_layout.pin(user.bench, block_id, control, "knob"))
    assert tile_layout.rows_of(user.bench.panel) == tile_layout.ROWS
    assert driver.view("denoise", "threshold").owner.text() == "Wavelet denoise"


def test_a_finished_run_reads_from_left_to_right_with_its_unit_in_the_legend(driver):
    user = driver.open(heart(10), PLATFORM.set("raw", grid="plain"))
    user.until(lambda: not driver.workbench.runner.acquiring)
    driver.settle()
    plot = driver.view("raw").plot
    assert plot.x_of(5) < plot.x_of(7) < plot.x_of(9.9)
    assert (
        plot.scale_note == ""
        and plot.legend(0) == ["II, mV"]
        and plot.lane_area(0).top() >= plot.legend_px > 0
    )
    assert beat_mark("Q") != "Q"


@pytest.mark.parametrize(
    "control", [ecglab.chain("add-noise").blocks["add-noise"].vi.white, SimulatedDevice.muscle_mv]
)
def test_noise_sliders_are_fine_where_noise_is_small(control):
    scale = SliderScale(control)
    assert scale.share_of(0.8) - scale.share_of(0.1) > 0.25
    assert (
        scale.value_at(scale.share_of(0.1)) == 0.1
        and scale.stepped(0.1, 1) == 0.11
        and scale.value_at(0) == 0
    )


def test_an_amplitude_has_the_signals_unit(driver):
    driver.open(heart(), bench_of({"source": "source", "noise": "add-noise"}, "source.ecg>noise.signal"))
    assert driver.select("noise").form.form.captions["white"].text() == "White (mV)"


def test_a_score_block_shows_both_figures(driver):
    user = driver.open(heart(), ecglab.chain("so-chan", "score"))
    assert user.diagram.blocks["score"].preview.content.text == "Se 100.0\n+P 100.0"
