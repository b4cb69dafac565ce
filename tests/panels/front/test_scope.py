"""What the scope draws, judged by its pixels where it can be, and looking back through it."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.common.primed import PrimedSimulator
from daq.recording import Marker
from ecglab.shipped import load_bench
from instruments.core import Bench, Feed, Waveform
from panels import theme
from panels.decimation import indices_to_draw
from panels.front.plot import PlotTool, Trace, lanes_of
from panels.front.plot.axes import TimeAxis
from panels.front.plot.frame_smoother import FrameSmoother
from panels.front.plot.marks import pending_beats
from panels.qt import Qt, QtCore
from tests.panels.front.driver import OpenEndedSource, altered, heart, truth

SCOPE = Bench().add("source", "source").add("scope", "scope").connect("source.ecg", "scope.signal")


def pixels_of_colour(plot, colour, within=70):
    """Rows x columns: where the picture has about this colour."""
    image = plot.grab().toImage()
    pixels = np.frombuffer(image.bits().asstring(image.sizeInBytes()), np.uint8)
    blue_green_red = pixels.reshape(image.height(), image.width(), 4)[..., :3].astype(int)
    return np.abs(blue_green_red - colour.getRgb()[2::-1]).max(axis=2) <= within


@given(st.integers(0, 999), st.integers(0, 10**6), st.floats(0.1, 300))
def test_thinning_keeps_a_spike_and_a_gap_of_one_sample(at, first, per_pixel):
    for odd in (5.0, -5.0, np.nan):
        samples = np.sin(np.arange(1000.0))
        samples[at] = odd
        picked = indices_to_draw(samples, first, per_pixel)
        assert at in picked
        assert (np.diff(picked) >= 0).all()


def test_a_sweep_wraps_and_converts_both_ways():
    axis = TimeAxis(left=100, width=600, end_s=14, span_s=6, sweep=True)
    assert [axis.x_of(time_s) for time_s in (12, 13.5, 9, 11)] == [100, 250, 400, 600]
    assert [axis.time_at(x) for x in (250, 400)] == [13.5, 9]
    assert axis.pieces(11, 13) == [(11, 12, 600), (12, 13, 100)]


def test_a_chunk_is_revealed_in_two_halves_but_a_pause_or_a_jump_at_once(qtbot):
    clock, owner = SimpleNamespace(now_s=10.0, view_s=None, awaits_replay=False), QtCore.QObject()
    pen = FrameSmoother(clock, owner)
    assert pen.position_s() == 10
    with qtbot.waitSignal(pen.caught_up):
        clock.now_s = 10.05
        assert pen.position_s() == pen.position_s() == pytest.approx(10.025)
    assert pen.position_s() == 10.05
    clock.now_s = clock.view_s = 10.1
    assert pen.position_s() == 10.1


def test_a_marker_climbs_to_the_peak_of_the_shown_trace_and_stays_on_its_own_wave():
    time_s = np.arange(1000) / 500
    r_then_deeper_s = np.exp(-(((time_s - 1.016) / 0.012) ** 2)) - 2 * np.exp(
        -(((time_s - 1.04) / 0.006) ** 2)
    )
    for sign in (1, -1):
        peak_s, value, direction = Trace(Waveform(100 + sign * r_then_deeper_s, 500)).peaks_near(
            np.array([1.004])
        )
        assert (peak_s[0], value[0], direction[0]) == pytest.approx((1.016, 100 + sign, sign), abs=1e-3)


def test_an_overlay_goes_on_the_lead_of_its_name_in_the_same_unit():
    leads = Waveform(np.ones((2, 5)), 100, channels=("I", "II"), unit="V")
    one = Waveform(np.full(5, 3000.0), 100, channels=("II",), unit="µV")
    first, second = lanes_of({"all": leads, "one": one})
    assert (len(first.traces), len(second.traces)) == (1, 2)
    assert second.extent(0, 1) == (3, 1000)


def test_paper_squares_are_square_and_a_millivolt_is_drawn_as_one(driver):
    pulse = np.where(np.arange(3000) % 1000 < 500, 0.0, 0.001)
    driver.open(Feed(Waveform(pulse, 500, unit="V")), SCOPE.set("scope", mode="scroll"))
    plot = driver.view("scope").plot
    square_mv = float(plot.scale_note.removeprefix("□ 0.2 s × ").removesuffix(" mV"))
    ink = pixels_of_colour(plot, theme.current().trace(0))
    low, high = (np.flatnonzero(ink[:, round(plot.x_of(time_s))]).mean() for time_s in (2.5, 3.5))
    assert low - high == pytest.approx((plot.x_of(3.2) - plot.x_of(3)) / square_mv, abs=1.5)


def test_no_millivolts_are_claimed_for_an_unknown_unit(driver):
    driver.open(altered(heart(), heart().signal.samples * 200 + 1024, unit=None), SCOPE)
    plot = driver.view("scope").plot
    assert "mV" not in plot.scale_note
    assert "unit unknown" in plot.scale_note
    low, high = plot.axes[0].bounds
    assert low < 1024 < 1024 + 200 < high


def test_a_gap_is_not_bridged(driver):
    samples = heart().signal.samples.copy()
    samples[:, 37 * 500 : 38 * 500] = np.nan
    driver.open(altered(heart(), samples), SCOPE)
    plot = driver.view("scope").plot
    drawn = pixels_of_colour(plot, theme.current().trace(0), 50)[: int(plot.area.bottom())].any(axis=0)
    assert not drawn[round(plot.x_of(37.05)) : round(plot.x_of(37.95))].any()
    assert drawn[round(plot.x_of(38.1)) : round(plot.x_of(39.5))].mean() > 0.7


def test_a_pvc_is_flagged_at_its_peak_with_the_reference_beneath(driver):
    feed = heart(rhythm="pvc")
    pvc_s = truth(feed, "V")[-2]
    driver.open(feed, load_bench("platform").set("cleaned", span_s=3))
    driver.workbench.look_at(pvc_s + 1.5)
    plot = driver.view("cleaned").plot
    red, bottom = pixels_of_colour(plot, theme.current().red, 60), int(plot.area.bottom())
    around = driver.workbench.snapshot.output("denoise.filtered").between(pvc_s - 0.1, pvc_s + 0.1)
    peak = np.abs(around.samples[0]).argmax()
    assert red[round(plot.y_of(around.samples[0, peak])), round(plot.x_of(around.time_s[peak]))]
    reference_ink = pixels_of_colour(plot, theme.current().red, 75)[bottom + 1 :]
    assert np.flatnonzero(reference_ink.any(axis=0)).mean() == pytest.approx(plot.x_of(pvc_s), abs=3)


def test_a_beat_is_ringed_while_later_blocks_still_judge_it(driver):
    source = OpenEndedSource(heart())
    driver.open(source, load_bench("full"))
    driver.user.until(lambda: driver.workbench.now_s >= 40)
    snapshot, plot = driver.settle(), driver.view("ecg").plot
    found, judged = (snapshot.output(f"{block}.beats").time_s for block in ("qrs", "waves"))
    labelled, ringed = pending_beats(snapshot, plot.beats_origin)
    assert len(found) > len(judged)
    assert [*labelled.time_s, *ringed.time_s] == found[len(judged) :].tolist()
    x = round(plot.x_of(found[-1]))
    assert pixels_of_colour(plot, theme.current().accent, 60)[:, x - 5 : x + 6].any()
    driver.workbench.runner.stop()
    assert not any(map(len, pending_beats(driver.settle(), plot.beats_origin)))


def test_wave_marks_and_event_markers_are_drawn_where_they_belong(driver):
    user = driver.open(heart(), SCOPE.connect("source.reference", "scope.beats"))
    plot, p_s = driver.view("scope").plot, heart().reference.column("p_s")[-3]
    at = round(plot.y_of(heart().signal.samples[0, round(p_s * 500)])), round(plot.x_of(p_s))
    assert pixels_of_colour(plot, theme.current().trace(1))[at]
    driver.edit(user.bench.set("scope", wave_marks=False))
    assert not pixels_of_colour(plot, theme.current().trace(1))[at]
    driver.workbench.markers = (Marker(38.0, "<b>stand up"),)
    x = round(plot.x_of(38.0))
    assert pixels_of_colour(plot, theme.current().trace(3), 110)[:, x - 1 : x + 2].any(axis=1).mean() > 0.4


@pytest.mark.parametrize(
    "samples", [[], [0.0], [np.nan] * 900, [7.0] * 900, [1e300, -1e300] * 450, [1e-300, 0] * 450]
)
def test_any_samples_can_be_drawn_at_any_setting(driver, samples):
    user = driver.open(Feed(Waveform(np.array(samples), 100)), SCOPE)
    for controls in (
        {},
        {"grid": "plain", "span_s": 300},
        {"span_s": 0.5, "height": 1e-12},
        {"height": 10_000},
    ):
        driver.edit(user.bench.set("scope", **controls))
        plot = driver.view("scope").plot
        assert np.isfinite(plot.axes[0].bounds).all()
        assert not plot.grab().isNull()


def test_dragging_looks_back_on_all_scopes_while_acquisition_goes_on(driver):
    user = driver.open(PrimedSimulator(30))
    plot, workbench = driver.view("raw").plot, driver.workbench
    start = user.at(plot)
    user.drag(start, start + QtCore.QPoint(round(2 * plot.time.px_per_s), 0))
    paused_s, newest_s = workbench.view_s, workbench.snapshot.feed.signal.until_s
    assert 28 - 0.05 <= paused_s <= newest_s - 1.95
    user.until(lambda: workbench.snapshot.feed.signal.until_s > newest_s + 0.1)
    assert driver.view("cleaned").plot.time.end_s == plot.time.end_s == paused_s
    driver.wheel(plot, 1000)
    assert plot.time.start_s == 0
    user.keys("Esc")
    assert plot.time.end_s > newest_s


def test_zooming_is_saved_and_pausing_leaves_the_sweep_as_it_is(driver):
    user = driver.open(heart())
    plot = driver.view("raw").plot
    driver.wheel(plot, -1, Qt.KeyboardModifier.ControlModifier)
    assert user.bench.blocks["raw"].values["span_s"] == plot.time.span_s == 7.5
    before = plot.time
    plot.hold()
    assert (driver.workbench.view_s, plot.time) == (40, before)


def test_a_tool_that_takes_the_press_gets_the_drag_instead_of_the_navigator(driver):
    class Ruler(PlotTool):
        def press(self, event):
            self.from_s = self.plot.time_at(event.pos().x())
            return True

        def release(self, event):
            self.length_s = self.plot.time_at(event.pos().x()) - self.from_s

    user = driver.open(heart())
    plot = driver.view("raw").plot
    plot.add_tool(ruler := Ruler(plot))
    user.drag(driver.on_plot(plot, 37), driver.on_plot(plot, 39))
    assert ruler.length_s == pytest.approx(2, abs=0.02)
    assert driver.workbench.view_s is None
