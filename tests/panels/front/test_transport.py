"""Moving through a file, and through the kept history of a live source."""

from dataclasses import replace

import numpy as np
import pytest

from daq.files import open_recording
from daq.files.player import FilePlayer
from daq.recording import Recording
from ecglab.shipped import load_bench
from instruments.core import Beats, EcgLabError, Waveform
from instruments.core.signature import result_signature
from panels.front.survey import BINS, Outline, Survey, beat_chain
from panels.qt import QtCore
from tests.panels.front.desk import heart, truth

PLATFORM = load_bench("platform")


def feed():
    return heart(200, fs=250, rhythm="pvc")


def beat_signature(bench):
    return result_signature(beat_chain(bench))


def play(desk, recording=None):
    player = FilePlayer(recording or Recording.of(feed().signal, "file"))
    desk.open(player)
    surveyed(desk)
    return player


def surveyed(desk):
    transport = desk.transport
    desk.user.until(
        lambda: transport.survey.signature == beat_signature(desk.user.bench) and not transport.survey.running
    )
    desk.settle()
    return transport.overview.outline


def scrub(desk, time_s):
    overview = desk.transport.overview
    desk.click_on(overview, QtCore.QPoint(round(overview.x_of(time_s)), 8))


def test_an_outline_is_the_same_in_pieces_and_keeps_its_size():
    signal = Waveform(np.random.default_rng(0).normal(size=BINS * 20), 100)
    beats = Beats.at([10, 11, 200], 300, label=["N", "V", "S"])
    outline = Outline(0, 300)
    for from_s, to_s in ((0, 10.53), (10.53, 10.53), (10.53, 300)):
        outline = outline.adding(signal.between(from_s, to_s), beats.between(from_s, to_s))
    assert np.array_equal(outline.high, signal.samples.reshape(BINS, 20).max(axis=1))
    assert [outline.next_abnormal(*ask) for ask in ((0, 1), (11, 1), (200, 1), (200, -1))] == [
        11,
        200,
        None,
        11,
    ]


def test_only_edits_that_can_change_the_beats_change_the_chain():
    cosmetic = PLATFORM.set("hrv", window_s=60).set("raw", span_s=3).update("qrs", position=(5, 5), title="Q")
    assert beat_signature(cosmetic) == beat_signature(PLATFORM)
    assert beat_signature(PLATFORM.set("baseline", long_ms=900)) != beat_signature(PLATFORM)


def test_a_file_that_fails_part_way_keeps_what_was_surveyed(qtbot):
    whole = Recording.of(feed().signal, "file")

    def read(first, stop):
        if first > 0:
            raise EcgLabError("The disk is gone.")
        return whole.read(first, stop)

    survey = Survey(replace(whole, read=read), (0, 200), beat_chain(PLATFORM))
    qtbot.waitUntil(lambda: not survey.running, timeout=60_000)
    assert survey.outline.error == "The disk is gone."
    assert 0 < survey.outline.done < 1


def test_next_and_previous_walk_the_abnormal_beats_of_the_whole_file(desk):
    play(desk)
    pvc_s, focus, chart = truth(feed(), "V"), desk.transport.focus, desk.view("rhythm")
    assert desk.transport.overview.outline.abnormal.time_s == pytest.approx(pvc_s, abs=0.1)
    desk.click_on(desk.transport.pause_button)
    scrub(desk, 150)
    first = int(pvc_s.searchsorted(desk.workbench.view_s - 2.5))
    for press, row in ((desk.transport.next_button, first), (desk.transport.next_button, first + 1)):
        desk.click_on(press)
        assert focus.beat_s == pytest.approx(pvc_s[row], abs=0.1)
        desk.user.until(lambda: list(chart.answers)[-1:] == ["pvc"])
    desk.user.keys("Ctrl+Left")
    assert focus.beat_s == pytest.approx(pvc_s[first], abs=0.1)
    time = desk.view("cleaned").plot.time
    assert time.start_s < pvc_s[first] < time.end_s


def test_an_edit_surveys_the_file_again(desk):
    play(desk)
    desk.edit(desk.user.bench.update("rhythm", bypassed=True))
    assert len(surveyed(desk).abnormal) == 0
    assert desk.transport.count_label.text() == "not labelled"
    assert not desk.transport.next_button.isEnabled()


def test_a_paused_file_waits_and_plays_on_from_where_it_was_left(desk):
    player, workbench = play(desk), desk.workbench
    scrub(desk, 100)
    desk.user.until(lambda: workbench.now_s > 99)
    assert len(workbench.snapshot.output("rhythm.beats")) > 20  # the screen is full at once
    workbench.look_at(80)
    assert player.paused
    desk.click_on(desk.transport.pause_button)
    desk.user.until(lambda: workbench.now_s < 99)
    assert workbench.now_s >= 80
    assert not player.paused


def test_speed_is_tuned_live_and_a_finished_file_can_be_scrubbed_and_replayed(desk):
    player, workbench = play(desk), desk.workbench
    desk.transport.speed_menu.setFocus()
    desk.user.keys("Down")
    assert player.speed == desk.user.bench.source_controls["speed"] == 2
    for again in (lambda: scrub(desk, 50), lambda: desk.click_on(desk.transport.pause_button)):
        scrub(desk, 200)
        desk.user.until(lambda: not workbench.runner.acquiring)
        desk.settle()
        assert desk.transport.pause_button.text() == "Play"
        again()
        desk.user.until(lambda: workbench.now_s < 190 and workbench.runner.acquiring)
    assert workbench.runner.source is player


def test_a_live_history_is_scrubbed_and_searched_too(desk, qtbot):
    live = heart(rhythm="pvc")
    desk.open(live)
    assert desk.transport.speed_menu.isHidden()
    scrub(desk, 20)
    assert desk.workbench.view_s == pytest.approx(20, abs=0.1)
    scrub(desk, 40)
    desk.click_on(desk.transport.previous_button)
    assert desk.transport.focus.beat_s == pytest.approx(truth(live, "V")[-1], abs=0.1)
    with qtbot.waitSignal(desk.workbench.notice) as notice:
        desk.click_on(desk.transport.next_button)
    assert notice.args == ["No later abnormal beat."]


def test_the_one_pvc_of_mit_bih_record_100_is_found_and_shown(desk, data):
    recording = open_recording(data / "mitdb" / "100.hea")
    (pvc_s,) = recording.reference.time_s[recording.reference.labels == "V"]
    play(desk, recording)
    desk.click_on(desk.transport.pause_button)
    desk.transport.scrub(pvc_s - 1)
    desk.click_on(desk.transport.next_button)
    assert desk.transport.focus.beat_s == pytest.approx(pvc_s, abs=0.1)
    desk.user.until(lambda: list(desk.view("rhythm").answers)[-1:] == ["pvc"])
    assert "V" in desk.view("cleaned").plot.reference.between(pvc_s - 0.1, pvc_s + 0.1).columns["symbol"]
