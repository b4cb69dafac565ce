"""A board that prints as the test's clock advances, into a port with a buffer that can overflow."""

import itertools
import os
import re
import select

import numpy as np
import pytest
import serial

import ecglab
from daq.recorder.session import RecordingSession
from daq.serial.counter import counter_columns
from daq.serial.lines import LineSplitter, parse_line
from daq.serial.source import SerialSource
from instruments.core import Bench, EcgLabError, Waveform
from instruments.core.runner import Runner
from sim.ni.rig import ManualClock
from tests.sim.ni.rigs import gaps_in, read_for

NEEDS_PTY = pytest.mark.skipif(not hasattr(os, "openpty"), reason="Windows has no pseudo-terminals")


class Board(ManualClock):
    """It is the clock, the sketch, and the port as pyserial gives it on Windows."""

    def __init__(self):
        super().__init__()
        self.rate_hz, self.line, self.printed = 250, lambda index: b"%d" % index, 0
        self.plugged, self.buffer, self.buffer_bytes, self.takes_larger_buffer = True, b"", 4096, True
        # Lines wait on the cable until this time, and go in bursts this far apart.
        self.held_until_s, self.burst_s = 0.0, 0.016
        self._due, self._cable, self._random = 0.0, b"", np.random.default_rng(0)

    def sleep(self, duration_s):
        duration_s += self._random.uniform(0, 0.01)
        super().sleep(duration_s)
        self._due += duration_s * self.rate_hz
        due = range(self.printed, int(self._due - self.time_s % self.burst_s * self.rate_hz))
        self.printed = max(due.stop, self.printed)
        self._cable += b"".join(line + b"\r\n" for line in map(self.line, due) if line is not None)
        if self.time_s >= self.held_until_s:
            self.deliver(self._cable * self.plugged)
            self._cable = b""

    def deliver(self, text):
        self.buffer = (self.buffer + text)[: self.buffer_bytes]

    def connect(self, *arguments, timeout, **settings):
        assert timeout == 0
        self._require_cable()
        return self

    def set_buffer_size(self, rx_size, tx_size):
        self.buffer_bytes = rx_size if self.takes_larger_buffer else self.buffer_bytes

    @property
    def in_waiting(self):
        self._require_cable()
        return len(self.buffer)

    def read(self, size):
        text, self.buffer = self.buffer[:size], self.buffer[size:]
        return text

    def close(self):
        self.buffer = b""

    def opened(self, port="COM3", **controls):
        self.source = SerialSource(port, clock=self, **controls)
        self.source.open()
        return self.source

    def _require_cable(self):
        if not self.plugged:
            raise serial.SerialException("could not open port 'COM3': FileNotFoundError(2, 'No.', None, 2)")


@pytest.fixture
def board(monkeypatch):
    board = Board()
    monkeypatch.setattr(serial, "Serial", board.connect)
    return board


def assert_in_place(signal, within, row=-1):
    """Each reading is its own number, so one that has moved shows. None follows another out of turn."""
    values = signal.samples[row]
    assert np.ptp((values - np.arange(len(values)))[np.isfinite(values)]) <= within
    steps = np.diff(values)
    assert (steps[np.isfinite(steps)] == 1).all()


def lost_s(signal):
    return sum(to_s - from_s for from_s, to_s in gaps_in(signal))


@pytest.mark.parametrize(
    ("raw", "kind", "values"),
    [
        (b"512", "reading", (512,)),
        (b" -1.5e-3\t2;3, 4,", "reading", (-0.0015, 2, 3, 4)),
        (b"ecg: 512,pulse:7", "reading", (512, 7)),
        (b"!", "lead-off", ()),
        (b"Sketch 2 ready!", "text", ()),
        (b"-----", "text", ()),
        (b"5\xff2", "damaged", ()),
        (b"5.1.2", "damaged", ()),
        (b"1" * 5000, "damaged", ()),
    ],
)
def test_lines(raw, kind, values):
    assert (parse_line(raw).kind, parse_line(raw).values) == (kind, values)


def test_lines_may_be_cut_anywhere_and_the_first_is_dropped():
    splitter = LineSplitter()
    lines = itertools.chain(*(splitter.push(bytes([byte])) for byte in b"12\r\n512\r\n513\n514\r51"))
    assert [line.values for line in lines] == [(512,), (513,), (514,)]


def test_columns_junk_and_lead_off_leave_every_reading_in_its_place(board):
    special = {0: b"7,3", 100: b"1\xfe0,", 110: b"ecg:110", 120: b"BPM: 72\r\nhello\r\necg:120,light:-120"}
    special |= dict.fromkeys(range(600, 700), b"!")
    board.line = lambda index: special.get(index, b"ecg:%d,light:%d" % (index, -index))
    source = board.opened(fs=250, unit="mV", scale=0.5)
    signal = read_for(source, 1.2)
    expected = 2 * signal.samples[0, 0] + np.arange(len(signal))
    expected[np.isin(expected, [100, 110, *range(600, 700)])] = np.nan
    assert (signal.channels, signal.unit) == (("ecg", "light"), "mV") and expected[0] < 25
    np.testing.assert_array_equal(signal.samples, [expected / 2, -expected / 2])
    assert "lead off" in source.warnings()[0] and "no readings: 4" in source.warnings()[1]


def test_the_rate_is_measured_and_said(board):
    board.rate_hz = 333
    source = board.opened()
    signal = read_for(source, 1)
    assert signal.fs == pytest.approx(333, rel=0.003) and signal.unit is None
    assert_in_place(signal, 0)
    assert "measured as 33" in source.warnings()[0]


@pytest.mark.parametrize("fs", [0, 250])
@pytest.mark.parametrize("silence_s", [0, 0.3, 0.9, 1.6, 2.5])
def test_stale_lines_and_the_bootloaders_silence_are_left_out(board, silence_s, fs):
    board.buffer = b"9999\r\n" * 300 + b"99"
    board.line = lambda index: None if index < silence_s * 250 else b"%d" % index
    signal = read_for(board.opened(fs=fs), 3)
    assert signal.fs == pytest.approx(250, rel=0.005) and gaps_in(signal) == []
    assert_in_place(signal, 0)


def test_a_rate_that_is_a_little_off_is_reported_and_one_far_off_is_refused(board):
    read_for(source := board.opened(fs=250), 3)
    assert source.warnings() == []
    board.rate_hz = 238
    assert gaps_in(read_for(board.opened(fs=250), 30)) == []
    assert "lines a second, not 250, so times and rates are wrong" in board.source.warnings()[0]
    with pytest.raises(EcgLabError, match="sends 238 lines a second, not 500"):
        board.opened(fs=500)


@pytest.mark.parametrize("burst_s", [0.001, 0.1, 0.3])
def test_bursts_delays_and_a_drifting_clock_are_no_loss(board, burst_s):
    board.burst_s, board.rate_hz = burst_s, 251.5
    source, parts = board.opened(fs=250), []
    for delay_s in (0.15, 0.3, 0.6, 0):
        parts.append(read_for(source, 15))
        board.held_until_s = board.time_s + delay_s
    signal = Waveform.join(parts)
    assert gaps_in(signal) == [] and source.warnings() == []
    assert_in_place(signal, 0)


@pytest.mark.parametrize("missing", [40, 100, 225])
def test_lines_that_never_come_leave_a_gap_in_their_place(board, missing):
    board.line = lambda index: None if 0 <= index - 1000 < missing else b"%d" % index
    signal = read_for(source := board.opened(fs=250), 6)
    assert len(gaps_in(signal)) == 1 and lost_s(signal) == pytest.approx(missing / 250, abs=0.07)
    assert_in_place(signal, 5)
    assert "were lost" in source.warnings()[0]


@pytest.mark.parametrize("counts", [False, True], ids=["by the clock", "by a counter"])
def test_twelve_seconds_that_overflow_the_buffer_keep_their_place(board, counts):
    board.takes_larger_buffer = False
    if counts:
        board.line = lambda index: b"n:%d,ecg:%d" % (index, index)
    source = board.opened(fs=250)
    before = read_for(source, 8)
    board.sleep(12)
    signal = Waveform.join([before, read_for(source, 9)])
    assert signal.until_s == pytest.approx(31, abs=0.15)
    assert len(gaps_in(signal)) == 1 and 9 < lost_s(signal) < 11.5
    assert_in_place(signal, 0 if counts else 8)
    assert "were lost" in source.warnings()[0]


def test_the_enlarged_buffer_rides_out_those_twelve_seconds(board):
    source = board.opened(fs=250)
    board.sleep(12)
    signal = read_for(source, 2)
    assert signal.until_s == pytest.approx(16, abs=0.15) and gaps_in(signal) == []


def test_a_long_sleep_of_the_computer_comes_as_a_gap_in_pieces(board):
    source = board.opened(fs=250)
    read_for(source, 1)
    board.time_s += 3600
    chunks = [source.read().signal for _ in range(450)]
    assert max(map(len, chunks)) == 2500 and lost_s(Waveform.join(chunks)) == pytest.approx(3600, abs=0.1)


@pytest.mark.parametrize(
    ("rate_hz", "count"),
    [
        (250, lambda index: index % 65_536),
        (250, lambda index: 4000 * index + 4 * (index % 3)),
        (250, lambda index: int(int(index * 4 / 1.024) * 1.024)),
        (360, lambda index: index * 1000 // 360),
    ],
    ids=["counter", "micros", "millis as an Uno counts them", "millis at 360 Hz"],
)
def test_the_boards_own_count_shows_each_lost_line(board, rate_hz, count):
    lost, garbled = {1000, 1100, 1101, *range(1200, 1210)}, {1300: 99_999_999, 1400: 7}
    board.rate_hz = rate_hz
    board.line = lambda i: None if i in lost else b"%d,%d" % (garbled.get(i, count(i)), 500 + i % 7)
    source = board.opened()
    feed = source.read()
    signal = Waveform.join([feed.signal, read_for(source, 5)])
    assert feed.lead == 1 and "count in column 1" in source.details()["losses"]
    assert signal.fs == pytest.approx(rate_hz, abs=1.25 if count(100) == 100 else 0.2)
    assert [round((to_s - from_s) * signal.fs) for from_s, to_s in gaps_in(signal)] == [1, 2, 10]
    assert "were lost" in source.warnings()[0]


def test_signals_are_not_taken_for_counters():
    time_s = np.arange(500) / 250
    ecg = 400 + 200 * ecglab.simulate(2, fs=250).signal.samples[0]
    breaths = [size * -np.cos(np.pi * time_s / rise_s) for size in (100, 400, 2000) for rise_s in (2, 3, 5)]
    assert counter_columns(np.rint([ecg, np.full(500, 512), 1000 - time_s * 250, *breaths])) == []


@pytest.mark.parametrize("rate_hz", [125, 500])
def test_a_board_that_changes_its_rate_gives_a_gap_and_no_false_rhythm(board, rate_hz):
    counts = np.rint(400 + 200 * ecglab.simulate(70, fs=1000, rate_bpm=72).signal.samples[0])
    board.line = lambda index: b"%d" % counts[4 * index]
    source = board.opened(fs=250)
    parts = [read_for(source, 18)]
    at, first = 4 * board.printed, board.printed
    board.rate_hz, board.line = rate_hz, lambda index: b"%d" % counts[at + (index - first) * 1000 // rate_hz]
    signal = Waveform.join([*parts, read_for(source, 40)])
    assert "lines a second, not 250, so its readings are marked as a gap" in source.warnings()[-1]
    assert signal.until_s == pytest.approx(60, abs=1) and np.isnan(signal.samples[0, 23 * 250 :]).all()
    analysis = ecglab.analyze(signal, bench="platform")
    assert analysis.heart_rate_bpm == pytest.approx(72, abs=3)
    assert [each.code for each in analysis.findings if "cardia" in each.code and each.episodes] == []


@pytest.mark.parametrize("mishap", ["unplugged", "stopped sending", "held up"])
def test_a_board_that_is_away_leaves_a_gap_of_the_right_length(board, mishap):
    source, printing = board.opened(fs=250), board.line
    before = read_for(source, 1)
    board.plugged, board.held_until_s = mishap != "unplugged", 6.1 * (mishap == "held up")
    board.line = (lambda index: None) if mishap == "stopped sending" else printing
    away = read_for(source, 3)
    assert mishap.replace("held up", "stopped sending") in source.warnings()[0]
    assert away.until_s == pytest.approx(6, abs=0.15)
    board.plugged, board.line = True, printing
    signal = Waveform.join([before, away, read_for(source, 2)])
    assert len(gaps_in(signal)) == 1 and np.isfinite(signal.samples[0, -250:]).all()
    assert_in_place(signal, 5)


@pytest.mark.parametrize(
    ("line", "words"),
    [(None, "no lines"), (b"\xf0\x80", "no readable numbers at 115200"), (b"!", "lead off")],
)
def test_a_board_that_gives_no_readings(board, line, words):
    board.line = lambda index: line
    with pytest.raises(EcgLabError, match=words):
        board.opened()


def test_a_board_that_sends_unevenly_needs_its_rate_given(board):
    board.burst_s = 0.95
    board.line = lambda index: None if index % 700 < 150 else b"512"
    with pytest.raises(EcgLabError, match="too unevenly"):
        board.opened()
    assert board.opened(fs=250).read().signal.fs == 250


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("could not open port 'COM3': FileNotFoundError(2, 'Nicht gefunden.', None, 2)", "no serial port"),
        ("could not open port 'COM3': PermissionError(13, 'Zugriff verweigert', None, 5)", "in use"),
        ("Cannot configure port. Original message: PermissionError(13, 'Defekt.', None, 31)", "31.*CH340"),
        ("Cannot configure port. Original message: OSError(22, 'Falsch.', None, 87)", "87.*baud rate"),
        ("could not open port 'COM3': OSError(22, 'Zeitlimit.', None, 121)", "121.*Bluetooth"),
        ("could not open port 'COM3': OSError(22, 'Anderes.', None, 1167)", "would not open.*1167"),
    ],
)
def test_each_windows_error_is_told_apart_by_its_number(monkeypatch, text, words):
    def refuse(*arguments, **settings):
        raise serial.SerialException(text)

    monkeypatch.setattr(serial, "Serial", refuse)
    with pytest.raises(EcgLabError, match=words):
        Board().opened()


def test_pyserial_finds_no_such_port():
    with pytest.raises(EcgLabError, match="no serial port COM250"):
        Board().opened("COM250")


@NEEDS_PTY
def test_through_pyserial_a_port_is_read_is_busy_and_is_unplugged():
    board, (far, near) = Board(), os.openpty()

    def deliver(text):
        if text:
            os.write(far, text)
            select.select([near], [], [], 5)

    board.deliver = deliver
    source = board.opened(os.ttyname(near), fs=250)
    assert_in_place(read_for(source, 1), 0)
    with pytest.raises(EcgLabError, match="in use"):
        board.opened(os.ttyname(near))
    board.plugged = False
    os.close(far)
    os.close(near)
    assert gaps_in(read_for(source, 1)) and "unplugged" in source.warnings()[0]
    source.close()


def test_counts_at_the_converters_end_are_clipping(board):
    board.line = lambda index: b"%d" % min(900 + index % 200, 1023)
    read_for(source := board.opened(fs=250), 2)
    assert "Clipping" in source.warnings()[0]


@pytest.mark.parametrize("line", [None, b"512"], ids=["silent", "measuring its rate"])
def test_stop_does_not_wait_for_a_board_that_is_being_opened(board, line):
    def printing(index):
        if index == 25:
            board.source.stop_requested.wait(60)
        return line

    board.line, board.source = printing, SerialSource("COM3", clock=board)
    with Runner(Bench()) as runner:
        runner.start(board.source)
        runner.stop()
        assert (runner.acquiring, runner.error) == (False, None)
    assert board.time_s < 0.3


def test_the_recording_keeps_what_the_board_was_warned_of(board, tmp_path):
    source, session = board.opened(fs=250), RecordingSession()
    session.start_recording(tmp_path / "whole.tdms")

    def run_until(time_s, rate_hz):
        board.rate_hz = rate_hz
        while board.time_s < time_s:
            session.tap(source.read(), source)

    run_until(10, 250)
    run_until(20, 125)
    run_until(50, 250)
    session.stop_recording()
    session.start_recording(tmp_path / "later.tdms")
    run_until(55, 250)
    session.close()
    [warning] = [
        text for text in ecglab.analyze(tmp_path / "whole.tdms").warnings if "lines a second" in text
    ]
    assert re.match(r"While recording, from 1[12] s: COM3 sends 12\d lines a second, not 250", warning)
    assert not any("COM3" in text for text in ecglab.open_recording(tmp_path / "later.tdms").warnings)
