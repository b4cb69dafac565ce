"""An ordinary table gives the same result as a clean one, and an ambiguous one names the flag."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daq.files import Ambiguous, open_recording
from instruments.core import EcgLabError
from tests.daq.files.samples import FS, VALUES, everything, lead


def rows(pattern, comma=False):
    text = "".join(pattern.format(n=n, t=n / FS, ms=n * 4, v=v) + "\n" for n, v in enumerate(VALUES))
    return text.replace(".", ",") if comma else text


def clock(prefix, first_s):
    stamps = ((first_s + n / FS) % 86400 for n in range(len(VALUES)))
    return "".join(
        f"{prefix}{s // 3600:02.0f}:{s // 60 % 60:02.0f}:{s % 60:06.3f},{v}\n"
        for s, v in zip(stamps, VALUES, strict=True)
    )


@pytest.fixture
def opened(tmp_path):
    def write_and_open(text, encoding="utf-8", **answers):
        (tmp_path / "table.csv").write_bytes(text.encode(encoding))
        return open_recording(tmp_path / "table.csv", **answers)

    return write_and_open


CLEAN = "Time (s),ECG (mV)\n" + rows("{t:.3f},{v}")
BIOPAC = "lesson.acq\n4 msec/sample\n2 channels\nECG (.5 - 35 Hz)\nmV\nHeart Rate\nBPM\n"
ORDINARY = {
    "clean": CLEAN,
    "semicolons and decimal commas": "Zeit [s];EKG [mV]\n" + rows("{t:.3f};{v}", comma=True),
    "tabs and decimal commas": "t/s\tU/mV\n" + rows("{t:.3f}\t{v}", comma=True),
    "spaces": "Time (s)   ECG (mV)\n" + rows("  {t:8.3f}  {v:8.3f}"),
    "spaces and decimal commas": "time_s ecg_mV\n" + rows("{t:.3f} {v}", comma=True),
    "quoted decimal commas": '"Time (s)","ECG (mV)"\n'
    + rows('"{t:.3f}"|"{v}"', comma=True).replace("|", ","),
    "title and keys": "Lab 3, group 2\nDate,2024-01-02\nAge,21\nHeart rate,60\n\n" + CLEAN,
    "a number as title": "2024\n" + CLEAN,
    "separator hint": "sep=,\n" + CLEAN,
    "units row": "time,ecg\ns,mV\n" + rows("{t:.3f},{v}"),
    "blank rows": CLEAN.replace("\n0.1", "\n\n,\n0.1") + "\n\n,,\n",
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "empty first column": "," + CLEAN.replace("\n", "\n,"),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "milliseconds": "Time (ms),ECG (mV)\n" + rows("{ms},{v}"),
    "milliseconds with thousands": "Time (ms);ECG (mV)\n"
    + "".join(f"{n * 4:,};{v}\n" for n, v in enumerate(VALUES)),
    "clock over midnight": "Time,ECG (mV)\n" + clock("", 86399),
    "date and clock": "Timestamp,ECG (mV)\n" + clock("2024-03-01T", 3600),
    "Unix time": "time,ECG (mV)\n" + "".join(f"{1.7e9 + n / FS:.3f},{v}\n" for n, v in enumerate(VALUES)),
    "Logger Pro": '"Latest: Time (s)","Latest: Potential (mV)"\n' + rows("{t:.3f},{v}"),
    "PhysioNet": "'Elapsed time','V5','MLII'\n'hh:mm:ss.mmm','mV','mV'\n" + rows("'0:0{t:.3f}',0.5,{v}"),
    "rdsamp": "   Elapsed time\t   MLII\n      (seconds)\t   (mV)\n" + rows("{t:15.3f}\t{v:7.3f}"),
    "watch": "Name,Ann\nRecorded Date,2020-01-02 10:11:12 +0100\nSample Rate,250 hertz\n,\n"
    + "Lead,Lead I\nUnit,mV\n,\n"
    + rows("{v}"),
    "watch with decimal commas": "Name,Ann\nSample Rate,250 hertz\nLead,Lead I\nUnit,mV\n\n"
    + rows("{v}", comma=True),
    "sample numbers and a rate": "# fs = 0.25 kHz\n'sample #','MLII (mV)'\n" + rows("{n},{v}"),
    "interval": "Interval=\t0.004 s\nECG (mV)\n" + rows("{v}"),
    "pandas index": ",time,ecg (mV)\n" + rows("{n},{t:.3f},{v}"),
    "NumPy comment header": "# time_s ecg_mV\n" + rows("{t:.18e} {v:.18e}"),
    "time last": "ECG (mV),Time (s)\n" + rows("{v},{t:.3f}"),
    "text column": "Time (s),Who,ECG (mV),Remark\n" + rows('{t:.3f},Ann,{v},"at rest, sitting"'),
    "footer": CLEAN + "Mean,0.01\nEnd of file\n",
    "repeated heading": CLEAN.replace("\n1.000", "\nTime (s),ECG (mV)\n1.000"),
    "newest first": "Time (s),ECG (mV)\n" + "\n".join(reversed(rows("{t:.3f},{v}").split())),
    "typographic minus": CLEAN.replace("-", "−"),
    "heading on two lines": '"Time\n(s)","ECG\n(mV)"\n' + rows("{t:.3f},{v}"),
    "units in the cells": "time,ecg\n" + rows("{ms} ms,{v}mV"),
    "wide forms": CLEAN.replace("(", "（").replace(")", "）").replace("0", "０"),
    "a month's name": "Timestamp,ECG (mV)\n" + clock("1 Mar 2024 ", 3600),
    "numbers in remarks": "Time (s)\tECG (mV)\tEvent\n" + rows("{t:.3f}\t{v}\tlap {n} of 500"),
    "LabChart": "Interval=\t0.004 s\nChannelTitle=\tPulse\tECG\nRange=\t2.000 V\t2.000 mV\n"
    + rows("{t}\t0.5\t{v}"),
    "BIOPAC": BIOPAC + "milliSec\tCH1\tCH40\t\n\t500\t500\t\n" + rows("{ms}\t{v}\t72\t"),
    "BIOPAC without times": BIOPAC + "CH1\tCH40\t\n500\t500\t\n" + rows("{v}\t72\t"),
    "BIOPAC with commas": BIOPAC + "sec,CH1,CH40,\n,500 samples,500 samples,\n" + rows("{t},{v},72,"),
    "BIOPAC without counts": BIOPAC + "sec\tCH1\tCH40\n" + rows("{t}\t{v}\t72"),
    "a lead above a heading": "Lead: II\nfs = 250 Hz\nECG (mV)\n" + rows("{v}"),
    "a unit for all": "Unit: mV\ntime,ecg,remark\n" + rows("{t:.3f},{v},fine"),
    "SI prefixes": "Time - Plot 0\tECG (mV)\n"
    + "".join(f"{n * 4}m\t{v * 1000:.0f}m\n" for n, v in enumerate(VALUES)),
    "millis": "millis,ECG (mV)\n" + rows("{ms},{v}"),
    "a message once a beat": CLEAN.replace("\n0.8", "\nBPM: 72\n0.8", 1),
    "a greeting under the headings": CLEAN.replace("\n", "\nSensor ready...\n", 1),
    "Shimmer with other sensors": "Timestamp\tAx\tAy\tAz\tECG_LL-RA\nms\tm/(s^2)\tm/(s^2)\tm/(s^2)\tmV\n"
    + rows("{ms}\t1\t2\t3\t{v}"),
    "cut last line": CLEAN + "2.0",
    "along the rows": "Time (s),"
    + rows("{t:.3f}").replace("\n", ",")
    + "\nECG (mV),"
    + rows("{v}").replace("\n", ","),
}


@pytest.mark.parametrize("text", ORDINARY.values(), ids=ORDINARY)
def test_an_ordinary_table_equals_the_clean_one(opened, text):
    recording = opened(text)
    assert (recording.fs, recording.unit) == (FS, "mV")
    np.testing.assert_array_equal(lead(recording), VALUES)


@pytest.mark.parametrize(
    ("head", "name"),
    [
        ('Device,"Watch5,4"\nSample Rate,250 hertz\n\nLead,Lead I\nUnit,mV\n', "Lead I"),
        ('Gerät,"Watch5,4"\nMessrate,250 Hertz\n\nAbleitung,Ableitung I\nEinheit,mV\n', "Ableitung I"),
    ],
)
def test_a_watch_names_the_channel_by_its_lead(opened, head, name):
    recording = opened(head + rows("{v}"))
    assert (recording.fs, recording.unit, recording.channels) == (FS, "mV", (name,))


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850"]
)
def test_encodings(opened, encoding):
    recording = opened(CLEAN.replace("mV", "µV"), encoding)
    assert (recording.fs, recording.unit, recording.channels) == (FS, "µV", ("ECG",))
    np.testing.assert_array_equal(lead(recording), VALUES)


WITHOUT_RATE = {
    "bare": rows("{v}"),
    "bare decimal commas": rows("{v}", comma=True),
    "named": "ECG\n" + rows("{v}"),
    "sample numbers": "sample,ecg\n" + rows("{n},{v}"),
    "samples or milliseconds": "time,ecg\n" + rows("{n},{v}"),
    "unnamed counter": rows("{n},{v}"),
    "a filter's frequency": "Notch frequency: 50 Hz\nHeart rate: 60\nECG\n" + rows("{v}"),
    "one line": rows("{v}").replace("\n", ","),
    "one line of spaces": rows("{v}").replace("\n", " "),
    "one line of decimal commas": rows("{v}", comma=True).replace("\n", ";"),
    "a Python list": str(VALUES.tolist()),
    "two rates": "Sample rate: 500 Hz\n" + CLEAN,
    "times in no order": "Time (s),ECG\n" + "".join(f"{n * 7919 % 503},{v}\n" for n, v in enumerate(VALUES)),
}


@pytest.mark.parametrize("text", WITHOUT_RATE.values(), ids=WITHOUT_RATE)
def test_a_rate_is_never_guessed(opened, text):
    with pytest.raises(Ambiguous, match="--fs"):
        opened(text)
    recording = opened(text, fs=FS)
    assert recording.fs == FS
    np.testing.assert_array_equal(lead(recording), VALUES)


def test_a_channel_is_never_guessed(opened):
    text = "time,A0,A1\n" + rows("{t:.3f},0.5,{v}")
    with pytest.raises(Ambiguous, match=r"--channel: 0 \(A0\), 1 \(A1\)"):
        opened(text)
    for channel in (1, "1", "a1"):
        np.testing.assert_array_equal(lead(opened(text, channel=channel)), VALUES)


@pytest.mark.parametrize(
    "junk",
    [
        "Initializing AD8232...",
        "\ufffd\ufffdx",
        "Setup done",
        "entry 0x400805e4",
        "=~=~= PuTTY log =~=~=",
        "BPM: 72",
    ],
)
def test_junk_above_the_samples_is_no_name(opened, junk):
    recording = opened(f"{junk}\n" + rows("{v}"), fs=FS)
    assert recording.channels == ("ECG",)
    np.testing.assert_array_equal(lead(recording), VALUES)


def test_two_columns_of_counts_are_not_taken_for_decimals(opened):
    with pytest.raises(Ambiguous, match="--channel"):
        opened("512,498\n515,503\n511,520\n" * 20, fs=FS)


def test_an_unknown_unit_is_a_warning_until_it_is_given(opened):
    text = "time,ecg\n" + rows("{t:.3f},{v}")
    assert opened(text).unit is None
    assert "--unit" in opened(text).warnings[0]
    assert (opened(text, unit="uV").unit, opened(text, unit="uV").warnings) == ("µV", ())


def test_an_inferred_time_unit_and_an_overruled_rate_are_said(opened):
    assert "only ms fits (250 Hz)" in opened("time,ECG (mV)\n" + rows("{ms},{v}")).warnings[0]
    assert "states 250 Hz" in opened(CLEAN, fs=500).warnings[0]


def test_voltages_share_the_unit_of_the_chosen_channel(opened):
    recording = opened("t (s),I (uV),II (mV),Breath (%)\n" + rows("{t:.3f},500,{v},3"))
    assert (recording.channels, recording.unit) == (("I", "II"), "mV")
    assert everything(recording)[0, 0] == 0.5
    assert "Breath" in recording.warnings[0]


@pytest.mark.parametrize("fs", [100, 128, 256, 360, 500, 720, 1000, 2048, 199.5])
@pytest.mark.parametrize("decimals", [0, 2, 3, 6])
def test_rounded_times_give_the_true_rate_and_no_gaps(opened, fs, decimals):
    count = round(12 * fs)
    recording = opened("Time (s),ECG\n" + "".join(f"{n / fs:.{decimals}f},{n % 7}\n" for n in range(count)))
    assert recording.length == count
    assert recording.fs == pytest.approx(fs, abs=0.5 if decimals == 0 and fs % 1 else 0)


def test_late_stamps_are_no_gaps(opened):
    times = np.arange(2000) / FS + np.random.default_rng(1).uniform(0, 0.0035, 2000)
    times[700:703] = times[703]
    recording = opened("Time (s),ECG\n" + "".join(f"{t:.4f},{n % 7}\n" for n, t in enumerate(times)))
    assert (recording.fs, recording.length) == (FS, 2000)


@pytest.mark.parametrize("lost", [1, 2, 150])
def test_a_jump_in_time_is_a_gap(opened, lost):
    lines = CLEAN.splitlines(keepends=True)
    recording = opened("".join(lines[:101] + lines[101 + lost :]))
    expected = VALUES.copy()
    expected[100 : 100 + lost] = np.nan
    np.testing.assert_array_equal(lead(recording), expected)
    assert recording.fs == FS
    assert "line 102" in recording.warnings[0]


@pytest.mark.parametrize("cell", ["", "NaN", "#N/A", "inf", "error", "#DIV/0!", "=1+1"])
def test_a_cell_without_a_number_is_a_gap(opened, cell):
    samples = lead(opened(CLEAN.replace(f"0.400,{VALUES[100]}", f"0.400,{cell}")))
    assert np.flatnonzero(samples != VALUES).tolist() == [100]
    assert np.isnan(samples[100])


@pytest.mark.parametrize("cell", ["#DIV/0!", "about 0"])
def test_a_bad_cell_in_the_first_row_does_not_make_it_the_heading(opened, cell):
    recording = opened(CLEAN.replace("0.000,0.0\n", f"0.000,{cell}\n"))
    assert (recording.channels, recording.unit) == (("ECG",), "mV")
    np.testing.assert_array_equal(lead(recording), [np.nan, *VALUES[1:]])


def test_a_stray_byte_does_not_spoil_the_unit(tmp_path):
    (tmp_path / "a.csv").write_bytes(b"caf\xe9\n" + CLEAN.replace("mV", "µV").encode())
    assert open_recording(tmp_path / "a.csv").unit == "µV"


def test_without_times_only_a_long_run_of_blank_rows_is_a_gap(opened):
    recording = opened("ECG\n1\n\n2\n" + "\n" * 10 + "3\n", fs=FS)
    np.testing.assert_array_equal(lead(recording), [1, 2, *[np.nan] * 10, 3])
    assert "line 15" in recording.warnings[0]


def test_a_sketchs_lead_off_marks_are_gaps(opened):
    recording = opened("512\n513\n!\n!\n" + "514\n" * 20, fs=FS)
    np.testing.assert_array_equal(lead(recording)[:5], [512, 513, np.nan, np.nan, 514])
    assert "'!' in line 3" in recording.warnings[0]


def test_thousands_in_counts(opened):
    assert lead(opened('ECG\n998\n"1,004"\n"1,010"\n990\n', fs=FS)).tolist() == [998, 1004, 1010, 990]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("\n \n", "empty"),
        ("Time (s),ECG (mV)\n", "no column of numbers"),
        ("Dear Ann,\nhere is the file.\n", "no column of numbers"),
        ("Time (s)\n" + rows("{t:.3f}"), "no signal"),
        (CLEAN.replace("0.100,", "0,100,"), "Line 27 has more numbers"),
        (CLEAN.replace(",0", ",~0").replace(",-", ",~"), "no numbers, such as '~0.0' in line 2"),
        (CLEAN.replace(".", ","), "Commas both separate"),
        (("1," * 400 + "1\n") * 100, "over the limit of 256"),
    ],
    ids=range(8),
)
def test_refusals_name_the_cause(opened, text, cause):
    with pytest.raises(EcgLabError, match=cause):
        opened(text)


CELLS = st.one_of(
    st.floats().map(str),
    st.integers(-5, 2000).map(str),
    st.sampled_from(
        ["", "time", "ECG (mV)", "ms", "fs=0", "Sample Rate", "0:01.5", "1,5", '"', "#", "2024-13-01 1:2"]
    ),
    st.text(max_size=4),
)
TABLES = st.builds(
    lambda table, separator: "\n".join(map(separator.join, table)),
    st.lists(st.lists(CELLS, max_size=4), max_size=12),
    st.sampled_from(",;\t |"),
)
DAMAGED = st.builds(
    lambda text, at, size, new: text[:at] + new + text[at + size : 600],
    st.sampled_from([*ORDINARY.values(), *WITHOUT_RATE.values()]),
    st.integers(0, 300),
    st.integers(0, 20),
    CELLS,
)


@settings(max_examples=300)
@given(
    raw=st.one_of(TABLES, DAMAGED).map(str.encode) | st.binary(max_size=60), fs=st.sampled_from([None, FS])
)
@pytest.mark.filterwarnings("error")
def test_any_input_gives_samples_or_a_clear_error(tmp_path, raw, fs):
    (tmp_path / "any.csv").write_bytes(raw)
    try:
        recording = open_recording(tmp_path / "any.csv", fs=fs)
    except EcgLabError as error:
        assert error.__cause__ is None, "only the last resort caught this"
        assert "any.csv" in str(error) and "\n" not in str(error)
    else:
        assert recording.length > 0
        assert recording.read(0, 1).shape == (len(recording.channels), 1)


def test_a_comma_that_could_part_two_columns_is_never_read_silently(tmp_path):
    path = tmp_path / "pairs.csv"
    path.write_text("".join(f"{row % 2},{500 + row % 40}\n" for row in range(400)), encoding="utf-8")
    assert any("decimal comma" in warning for warning in open_recording(path, fs=100).warnings)
    path.write_text("lead off,ECG\n" + path.read_text(encoding="utf-8"), encoding="utf-8")
    assert open_recording(path, fs=100).channels == ("lead off", "ECG")
