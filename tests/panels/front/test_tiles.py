"""Arranging the panel, pinning controls, and tuning from the inspector."""

from dataclasses import replace
from itertools import combinations

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.common.primed import PrimedSimulator
from ecglab.shipped import load_bench, shipped_benches
from instruments.core import Bench, Block
from instruments.core.bench import PanelItem
from instruments.core.benchfile import bench_from_json, bench_to_json
from instruments.core.rewiring import swap
from panels.controls import Knob, Slider
from panels.front import tile_layout
from panels.front.views.signals import SignalsView
from panels.qt import QtCore
from panels.workbench import Chore
from tests.panels.front.driver import heart

PLATFORM = load_bench("platform")


def cells(bench):
    return {item.block: item.cell for item in tile_layout.tiles_of(bench)}


def squares(cell):
    column, row, width, height = cell
    return {(x, y) for x in range(column, column + width) for y in range(row, row + height)}


@given(st.lists(st.tuples(st.sampled_from(list(cells(PLATFORM))), st.tuples(*[st.integers(-5, 30)] * 4))))
def test_however_tiles_are_moved_none_is_lost_covered_or_off_the_grid(moves):
    bench = PLATFORM
    for block_id, cell in moves[:6]:
        bench = tile_layout.move_tile(bench, (block_id, ""), cell)
    taken = [squares(item.cell) for item in bench_from_json(bench_to_json(bench)).panel]
    assert len(taken) == 6
    assert not any(one & other for one, other in combinations(taken, 2))
    assert all(0 <= x < 24 and y >= 0 for tile in taken for x, y in tile)


def test_shipped_panels_are_shown_as_they_were_saved():
    for name in shipped_benches():
        bench = load_bench(name)
        assert tile_layout.tiles_of(bench) == list(bench.panel), name


def test_wiring_an_indicator_puts_it_on_the_panel_and_undo_takes_it_off(driver):
    bench = Bench().add("source", "source").add("scope", "scope").update("scope", position=(300, 0))
    user = driver.open(heart(), bench)
    assert driver.panel.tiles == []
    user.drag(user.output("source.ecg"), user.input("scope.signal"))
    driver.settle()
    shown = driver.view("scope").plot.lanes[0].traces[0].signal
    assert np.array_equal(shown.samples, heart().signal.samples)
    user.keys("Ctrl+Z")
    assert driver.panel.tiles == []


def test_a_dragged_tile_changes_place_and_a_resized_one_trims_its_neighbour(driver):
    user = driver.open(heart())
    corner = user.at(driver.panel.tile("raw").grip)
    user.drag(corner, corner + QtCore.QPoint(0, driver.panel.tile("raw").height() * 2 // 5))
    assert (cells(user.bench)["raw"], cells(user.bench)["cleaned"]) == ((0, 0, 14, 7), (0, 7, 14, 5))
    user.drag(driver.title_of("cleaned"), driver.title_of("raw"))
    assert (cells(user.bench)["cleaned"], cells(user.bench)["raw"]) == ((0, 0, 14, 5), (0, 5, 14, 7))
    assert driver.panel.tile("cleaned").y() < driver.panel.tile("raw").y()
    assert bench_from_json(bench_to_json(user.bench)).panel == user.bench.panel
    user.keys("Ctrl+Z", "Ctrl+Z")
    assert user.bench.panel == PLATFORM.panel


def test_a_tile_is_selected_by_its_title_and_arranged_by_keys(driver):
    user = driver.open(heart())
    user.click(driver.title_of("rhythm"))
    assert driver.window.inspector.details.block_id == "rhythm"
    user.keys("Shift+Left", "Right")
    assert cells(user.bench)["rhythm"] == (15, 5, 9, 7)


def test_a_slider_drag_redraws_the_past_and_is_one_undo_step(driver):
    user = driver.open(heart(muscle_mv=0.05))
    slider = driver.select("denoise").form.form.editors["threshold"].slider
    user.drag(user.at(slider), user.at(slider) - QtCore.QPoint(slider.width(), 0))
    snapshot = driver.settle()
    assert user.bench.blocks["denoise"].values["threshold"] == 0
    # With a threshold of 0 the denoiser passes everything.
    shown = driver.view("cleaned").plot.lanes[0].traces[0].signal
    assert np.allclose(shown.samples, snapshot.output("baseline.filtered").samples)
    user.keys("Ctrl+Z")
    assert slider.value == user.bench.blocks["denoise"].values["threshold"] == 3


def test_a_pinned_control_tunes_its_block_changes_style_and_comes_off(driver):
    user = driver.open(heart())
    form = driver.select("denoise").form.form
    driver.click_on(form.pins["threshold"])
    driver.settle()
    knob = driver.view("denoise", "threshold").editor.slider
    assert isinstance(knob, Knob)
    user.drag(user.at(knob), user.at(knob) - QtCore.QPoint(0, 50))  # a quarter of 0 to 20
    assert user.bench.blocks["denoise"].values["threshold"] == form.values["threshold"] == 8
    driver.context_menu(driver.title_of("denoise", "threshold"))
    user.pick("Show as a slider")
    assert isinstance(driver.view("denoise", "threshold").editor.slider, Slider)
    driver.click_on(form.pins["threshold"])
    assert user.bench.panel == PLATFORM.panel


def test_deleting_an_indicators_tile_deletes_its_block(driver):
    user = driver.open(heart())
    driver.context_menu(driver.title_of("raw"))
    user.pick("Delete this indicator")
    assert "raw" not in user.bench.blocks
    assert driver.panel.tile("raw") is None


def test_the_source_block_shows_and_tunes_the_running_source(driver):
    simulator = PrimedSimulator(10)
    user = driver.open(simulator)
    form = driver.select("source").device_form.form
    driver.enter(form.editors["rate_bpm"].field, "110")
    assert driver.workbench.runner.source is simulator
    assert simulator.rate_bpm == user.bench.source_controls["rate_bpm"] == 110
    driver.window.inspector.ensureWidgetVisible(form.pins["rate_bpm"])
    driver.click_on(form.pins["rate_bpm"])
    assert driver.view("device", "rate_bpm").editor.value == 110
    driver.enter(form.editors["fs"].field, "250")  # this one takes a new source
    user.until(lambda: (feed := driver.workbench.snapshot.feed) and feed.signal.fs == 250)
    assert driver.workbench.runner.source.rate_bpm == 110


def test_a_tile_says_why_it_is_empty_and_follows_a_swap(driver):
    user = driver.open(heart())
    driver.edit(user.bench.disconnect("qrs.ecg"))
    assert "Waiting" in driver.panel.tile("rate").problem
    assert driver.view("rate").isHidden()
    assert driver.view("cleaned").isVisible()  # it has lost only its labels
    driver.edit(swap(PLATFORM, "rhythm", "beat-classifier"))
    assert driver.view("rhythm").block.vi_id == "beat-classifier"
    assert driver.view("rate").isVisible()


def test_a_bench_file_with_a_wrong_panel_still_opens(driver):
    bench = PLATFORM.with_block(Block("alien", "not-installed", title="<img src=x>"))
    bench = bench.update("raw", controls={"span_s": "long", "what": 1})
    odd = [
        PanelItem("alien", (900, 900, 0, 0)),
        PanelItem("denoise", (0, 0, 1000, 1000), "gone", "dial"),
        PanelItem("device", (0, 0, 4, 3), "rate_bpm", "knob"),
        PanelItem("device", (0, 0, 4, 3)),
    ]
    driver.open(heart(), replace(bench, panel=(*bench.panel, *odd)))
    assert "no control 'what'" in driver.panel.tile("raw").problem
    assert "not-installed" in driver.panel.tile("alien").problem
    assert isinstance(driver.view("alien"), SignalsView)
    assert driver.view("denoise", "gone").editor is driver.view("device", "rate_bpm").editor is None
    driver.workbench.select(["alien"])
    assert driver.window.inspector.details.title.text() == "<img src=x>"
    assert not driver.panel.widget().grab().isNull()


def test_tuning_repaints_no_tile_until_its_results_have_come(driver, monkeypatch):
    driver.open(heart(20))
    driver.edit(PLATFORM.set("baseline", short_ms=180))  # the first edit changes the bars, and so the layout
    for _ in range(3):
        QtCore.QCoreApplication.processEvents()
    painted = []
    monkeypatch.setattr(type(driver.view("alarms")), "paint", lambda *_: painted.append(True))
    monkeypatch.setattr(driver.workbench.runner, "apply", lambda *_: None)
    monkeypatch.setattr("panels.workbench.STALE_FRAME_MS", 600_000)
    driver.workbench.edit("Tune", PLATFORM.set("baseline", short_ms=150))
    QtCore.QCoreApplication.processEvents()
    assert driver.workbench.awaits_replay and not painted


def test_a_chore_rests_while_a_run_is_caught_up_with_but_sees_each_edit(driver, monkeypatch):
    driver.open(heart(20))
    workbench, done = driver.workbench, []
    monkeypatch.setattr("panels.workbench.PROVISIONAL_FRAME_MS", 600_000)
    chore, settled = Chore(workbench, workbench, 600_000, lambda: done.append(True)), workbench.snapshot
    workbench.bench = workbench.bench.set("baseline", short_ms=150)
    catching_up = replace(settled, bench=workbench.bench, provisional=True)
    counts = []
    for snapshot in (catching_up, catching_up, replace(catching_up, provisional=False)):
        workbench.snapshot = snapshot
        chore.timeout.emit()
        counts.append(len(done))
    assert counts == [1, 1, 2]
