"""Reading in bulk gives what reading row by row gives."""

import numpy as np
import pytest

from daq.files import decoding, limits, open_recording
from daq.files.tables import collecting, dialect
from instruments.core import EcgLabError
from tests.daq.files.layouts import clock, lines
from tests.daq.files.samples import everything

ROWS = np.arange(4000)
TIMES, VALUES = ROWS / 250, np.sin(ROWS / 7).round(4)
PLAIN = "Time (s),ECG (mV)\n" + lines("{:.3f},{}", TIMES, VALUES)
LVM = "Channels\t1\t\nSamples\t2000\t\nDelta_X\t0.004\t\n***End_of_Header***\t\t\nX_Value\tECG\tComment\n"
TABLES = {
    "plain": PLAIN,
    "Windows line ends": PLAIN.replace("\n", "\r\n"),
    "doubled line ends": PLAIN.replace("\n", "\r\r\n"),
    "decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "spaces": "t ECG\n" + lines("  {:8.3f}  {:8.4f}", TIMES, VALUES),
    "quoted": "t,ECG\n" + lines('"{:.3f}","{}"', TIMES, VALUES),
    "empty cells": PLAIN.replace(f",{VALUES[3000]}\n", ",\n").replace(f",{VALUES[3100]}\n", ",NaN\n"),
    "a bad cell": PLAIN.replace("\n12.000,", "\n12.000,x"),
    "a vast exponent": PLAIN.replace(f",{VALUES[3000]}\n", ",4e492493924924\n"),
    "a stray quotation mark": PLAIN.replace("\n12.000,", '\n12.000,"'),
    "lost rows": PLAIN.replace("\n12.0", "\n#12.0"),
    "a heading again, and a footer": PLAIN.replace("\n12.000", "\nTime (s),ECG (mV)\n12.000") + "Mean,0.1\n",
    "a cut last line": PLAIN + "16.0",
    "blank rows": "fs=250\nECG\n"
    + lines("{}", VALUES[:3000])
    + "\n" * 9
    + "nan\n"
    + lines("{}", VALUES[3000:]),
    "clock and words": "Time,Who,ECG,Note\n"
    + lines("2025-03-04T{},Ann,{},{}", clock(TIMES), VALUES, ["", "up"] * 2000),
    "clock over midnight": "Time,ECG\n" + lines("{},{}", clock((86_390 + TIMES) % 86_400), VALUES),
    "thousands, late": "fs=250\nECG\n" + "998\n" * 3000 + "1.004\n998\n" * 500,
    "LabVIEW segments": "LabVIEW Measurement\t\n" + (LVM + lines("\t{}", VALUES[:2000])) * 3,
}


@pytest.mark.parametrize("text", TABLES.values(), ids=TABLES)
def test_bulk_equals_row_by_row(tmp_path, monkeypatch, text):
    path, taken, add_slice = tmp_path / "a.csv", [], collecting._Table.add_slice
    path.write_bytes(text.encode())
    slow = open_recording(path)
    monkeypatch.setattr(decoding, "_SLICE_CHARS", 3000)
    monkeypatch.setattr(dialect, "_LONG_CHARS", 1000)
    monkeypatch.setattr(
        collecting._Table, "add_slice", lambda *args: taken.append(add_slice(*args)) or taken[-1]
    )
    quick = open_recording(path)
    assert any(taken)
    assert (quick.fs, quick.channels, quick.warnings) == (slow.fs, slow.channels, slow.warnings)
    np.testing.assert_array_equal(everything(quick), everything(slow))


@pytest.mark.parametrize(("fs", "lost"), [(360, 0), (360, 1), (1000, 1), (976.5625, 0), (976.5625, 50)])
def test_a_long_table_shows_what_is_lost_and_no_more(tmp_path, fs, lost):
    rows = np.delete(np.arange(120_000), range(90_000, 90_000 + lost))
    (tmp_path / "a.csv").write_text("t,ECG\n" + lines("{:.3f},{}", rows / fs, rows % 97), encoding="utf-8")
    recording = open_recording(tmp_path / "a.csv")
    assert (recording.fs, recording.length) == (pytest.approx(fs, abs=0.01), 120_000)
    assert np.flatnonzero(np.isnan(everything(recording))).tolist() == list(range(90_000, 90_000 + lost))


def test_too_many_values_are_refused_before_they_are_read(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_VALUES", 5000)
    monkeypatch.setattr(collecting._Table, "add_rows", None)
    (tmp_path / "a.csv").write_text(PLAIN, encoding="utf-8")
    with pytest.raises(EcgLabError, match=r"8,00\d values"):
        open_recording(tmp_path / "a.csv")
