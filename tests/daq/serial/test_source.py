"""A board at the far end of a pty, which prints as the test's clock advances."""

import itertools
import os
import select

import numpy as np
import pytest

from daq.serial import source as serial_source
from daq.serial.lines import LineSplitter, parse_line
from daq.serial.source import SerialSource
from instruments.core import Bench, EcgLabError, Waveform
from instruments.core.runner import Runner
from sim.ni.rig import ManualClock
from tests.sim.ni.rigs import gaps_in, read_for

pytestmark = pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pty")


class Board(ManualClock):
    def __init__(self, port):
        super().__init__()
        self.port, self.rate_hz, self.line, self.printed = port, 250, lambda index: b"%d" % index, 0
        self.plug()

    def plug(self):
        self.far, self.near = os.openpty()
        self.port.symlink_to(os.ttyname(self.near))

    def unplug(self):
        if self.port.is_symlink():
            self.port.unlink()
            os.close(self.far)
            os.close(self.near)

    def sleep(self, duration_s):
        super().sleep(duration_s)
        due = range(self.printed, int(self.time_s * self.rate_hz))
        self.printed = max(due.stop, self.printed)
        text = b"".join(line + b"\r\n" for line in map(self.line, due) if line is not None)
        if text and self.port.is_symlink():
            os.write(self.far, text)
            select.select([self.near], [], [], 5)

    def opened(self, **controls):
        self.source = SerialSource(str(self.port), clock=self, **controls)
        self.source.open()
        return self.source


@pytest.fixture
def board(tmp_path, monkeypatch):
    # The port's own time-out runs on the real clock.
    monkeypatch.setattr(serial_source, "READ_TIMEOUT_S", 0)
    board = Board(tmp_path / "port")
    yield board
    board.source.close()
    board.unplug()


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
    special |= dict.fromkeys(range(200, 300), b"!")
    board.line = lambda index: special.get(index, b"ecg:%d,light:%d" % (index, -index))
    source = board.opened(fs=250, unit="mV", scale=0.5)
    signal = read_for(source, 1.5)
    expected = np.arange(1.0, len(signal) + 1)
    expected[np.isin(expected, [100, 110, *range(200, 300)])] = np.nan
    assert (signal.channels, signal.unit) == (("ecg", "light"), "mV")
    np.testing.assert_array_equal(signal.samples, [expected / 2, -expected / 2])
    assert "lead off" in source.warnings()[0] and "no readings: 4" in source.warnings()[1]


def test_the_rate_is_measured_and_said(board):
    board.rate_hz = 333
    source = board.opened()
    signal = read_for(source, 1)
    assert signal.fs == pytest.approx(333, abs=0.5) and signal.unit is None
    np.testing.assert_array_equal(signal.samples[0], np.arange(1, len(signal) + 1))
    assert "measured as 33" in source.warnings()[0]


def test_a_wrong_rate_is_reported_and_a_right_one_is_not(board):
    source = board.opened(fs=250)
    read_for(source, 3)
    assert source.warnings() == []
    source.close()
    assert read_for(board.opened(fs=500), 3).fs == 500
    assert "sends 250 lines a second, not 500" in board.source.warnings()[0]


@pytest.mark.parametrize("mishap", ["unplugged", "stopped sending"])
def test_a_board_that_is_away_leaves_a_gap_of_the_right_length(board, mishap):
    source, printing = board.opened(fs=250), board.line
    before = read_for(source, 1)
    board.unplug() if mishap == "unplugged" else setattr(board, "line", lambda index: None)
    away = read_for(source, 3)
    assert mishap in source.warnings()[0] and away.until_s == pytest.approx(4, abs=0.15)
    board.plug() if mishap == "unplugged" else setattr(board, "line", printing)
    signal = Waveform.join([before, away, read_for(source, 2)])
    assert len(gaps_in(signal)) == 1
    assert signal.samples[0, -1] == pytest.approx(len(signal), abs=2)


@pytest.mark.parametrize(
    ("line", "words"),
    [(None, "no lines"), (b"\xf0\x80", "no readable numbers at 115200"), (b"!", "lead off")],
)
def test_a_board_that_gives_no_readings(board, line, words):
    board.line = lambda index: line
    with pytest.raises(EcgLabError, match=words):
        board.opened()


def test_a_port_that_is_busy_or_missing(board):
    first = board.opened(fs=250)
    with pytest.raises(EcgLabError, match="in use"):
        board.opened()
    first.close()
    board.unplug()
    with pytest.raises(EcgLabError, match="no serial port"):
        board.opened()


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

    board.line, board.source = printing, SerialSource(str(board.port), clock=board)
    with Runner(Bench()) as runner:
        runner.start(board.source)
        runner.stop()
        assert (runner.acquiring, runner.error) == (False, None)
    assert board.time_s < 0.3
