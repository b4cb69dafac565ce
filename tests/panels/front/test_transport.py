"""Moving through a file, and through a live run."""

from dataclasses import replace

import numpy as np
import pytest

from daq.files import open_recording
from daq.files.player import FilePlayer
from daq.recording import Recording
from instruments.core import Beats, EcgLabError, Feed, Waveform
from instruments.core.run import Run
from panels.front.summary import BINS, RunSummary, outline
from panels.qt import QtCore
from tests.panels.front.driver import heart, truth


def feed():
    return heart(200, fs=250, rhythm="pvc")


def play(driver, recording=None):
    player = FilePlayer(recording or Recording.of(feed().signal, "file"))
    driver.open(player)
    summarised(driver)
    return player


def summarised(driver):
    driver.settle()
    return driver.transport.overview.summary


def scrub(driver, time_s):
    overview = driver.transport.overview
    driver.click_on(overview, QtCore.QPoint(round(overview.x_of(time_s)), 8))


def test_an_outline_keeps_every_extreme_however_the_run_came():
    whole = Feed(Waveform(np.random.default_rng(0).normal(size=BINS * 100).astype(np.float32), 100))
    run = Run(whole.cut(0, 1053))
    for first, stop in ((1053, 1053), (1053, 1060), (1060, BINS * 100)):
        run.append(whole.cut(first, stop))
    time_s, values = outline(run, 0, 0, BINS)
    assert np.array_equal(time_s[::2], np.arange(BINS))
    assert np.array_equal(values[1::2], whole.signal.samples.reshape(BINS, 100).max(axis=1))


def test_abnormal_beats_are_stepped_through():
    summary = RunSummary.of(Beats.at([10, 11, 200], 300, label=["N", "V", "S"]), 0, 300)
    assert [summary.next_abnormal(*ask) for ask in ((0, 1), (11, 1), (200, 1), (200, -1))] == [
        11,
        200,
        None,
        11,
    ]


def test_a_file_that_fails_part_way_says_so_and_is_tried_again(driver):
    whole, gone = Recording.of(feed().signal, "file"), [True]

    def read(first, stop):
        if stop > 100 * 250 and gone:
            raise EcgLabError("The disk is gone.")
        return whole.read(first, stop)

    play(driver, replace(whole, read=read))
    assert "The disk is gone." in driver.user.banner("run error")
    assert driver.workbench.snapshot.provisional and driver.transport.count_label.text() == "⚠ not analysed"
    gone.clear()
    driver.user.answer_banner("run error", "Try again")
    assert len(summarised(driver).abnormal) == len(truth(feed(), "V"))


def test_next_and_previous_walk_the_abnormal_beats_of_the_whole_file(driver):
    play(driver)
    pvc_s, beat_selection, chart = truth(feed(), "V"), driver.transport.beat_selection, driver.view("rhythm")
    assert driver.transport.overview.summary.abnormal.time_s == pytest.approx(pvc_s, abs=0.1)
    driver.click_on(driver.transport.pause_button)
    scrub(driver, 150)
    first = int(pvc_s.searchsorted(driver.workbench.view_s - 2.5))
    for press, row in ((driver.transport.next_button, first), (driver.transport.next_button, first + 1)):
        driver.click_on(press)
        assert beat_selection.beat_s == pytest.approx(pvc_s[row], abs=0.1)
        driver.user.until(lambda: list(chart.answers)[-1:] == ["pvc"])
    driver.user.keys("Ctrl+Left")
    assert beat_selection.beat_s == pytest.approx(pvc_s[first], abs=0.1)
    time = driver.view("cleaned").plot.time
    assert time.start_s < pvc_s[first] < time.end_s


def test_an_edit_summarises_the_file_again(driver):
    play(driver)
    driver.edit(driver.user.bench.update("rhythm", bypassed=True))
    assert len(summarised(driver).abnormal) == 0
    assert driver.transport.count_label.text() == "not labelled"
    assert not driver.transport.next_button.isEnabled()


def test_a_paused_file_waits_and_plays_on_from_where_it_was_left(driver):
    player, workbench = play(driver), driver.workbench
    scrub(driver, 100)
    driver.user.until(lambda: workbench.now_s > 99)
    assert workbench.snapshot.output("denoise.filtered").start_s < 90  # the screen is full at once
    workbench.look_at(80)
    assert player.paused
    driver.click_on(driver.transport.pause_button)
    driver.user.until(lambda: workbench.now_s < 99)
    assert workbench.now_s >= 80
    assert not player.paused


def test_speed_is_tuned_live_and_a_finished_file_can_be_scrubbed_and_replayed(driver):
    player, workbench = play(driver), driver.workbench
    driver.transport.speed_menu.setFocus()
    driver.user.keys("Down")
    assert player.speed == driver.user.bench.source_controls["speed"] == 2
    for again in (lambda: scrub(driver, 50), lambda: driver.click_on(driver.transport.pause_button)):
        scrub(driver, 200)
        driver.user.until(lambda: not workbench.runner.acquiring)
        driver.settle()
        assert driver.transport.pause_button.text() == "Play"
        again()
        driver.user.until(lambda: workbench.now_s < 190 and workbench.runner.acquiring)
    assert workbench.runner.source is player


def test_a_live_run_is_scrubbed_and_searched_too(driver, qtbot):
    live = heart(rhythm="pvc")
    driver.open(live)
    assert driver.transport.speed_menu.isHidden()
    scrub(driver, 20)
    assert driver.workbench.view_s == pytest.approx(20, abs=0.1)
    scrub(driver, 40)
    driver.click_on(driver.transport.previous_button)
    assert driver.transport.beat_selection.beat_s == pytest.approx(truth(live, "V")[-1], abs=0.1)
    with qtbot.waitSignal(driver.workbench.notice) as notice:
        driver.click_on(driver.transport.next_button)
    assert notice.args == ["No later abnormal beat."]


def test_the_one_pvc_of_mit_bih_record_100_is_found_and_shown(driver, data):
    recording = open_recording(data / "mitdb" / "100.hea")
    (pvc_s,) = recording.reference.time_s[recording.reference.labels == "V"]
    play(driver, recording)
    driver.click_on(driver.transport.pause_button)
    driver.transport.scrub(pvc_s - 1)
    driver.click_on(driver.transport.next_button)
    assert driver.transport.beat_selection.beat_s == pytest.approx(pvc_s, abs=0.1)
    driver.user.until(lambda: list(driver.view("rhythm").answers)[-1:] == ["pvc"])
    assert "V" in driver.view("cleaned").plot.reference.between(pvc_s - 0.1, pvc_s + 0.1).columns["symbol"]
