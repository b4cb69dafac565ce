from collections import Counter
from datetime import datetime

import numpy as np
import pytest
import wfdb

from daq.files import Ambiguous, open_recording
from daq.files.wfdb_annotations import Annotation, encode_annotations
from instruments.core import EcgLabError
from tests.daq.files.samples import everything, lead


def record(folder, name, counts, signals=("200/mV 16 0 0 0 0 II",), first_line=None):
    counts = np.atleast_2d(counts)
    counts.T.astype("<i2").tofile(folder / f"{name}.dat")
    lines = [
        first_line or f"{name} {len(signals)} 250 {counts.shape[1]}",
        *(f"{name}.dat 16 {s}" for s in signals),
    ]
    (folder / f"{name}.hea").write_text("\n".join(lines) + "\n", encoding="utf-8")
    return folder / f"{name}.hea"


@pytest.mark.parametrize("name", ["100", "100.hea", "100.dat", "100.atr"])
def test_a_record_by_any_of_its_names(data, name):
    recording = open_recording(data / "mitdb" / name)
    assert (recording.name, recording.fs, recording.channels) == ("100", 360, ("MLII", "V5"))
    # The header's first values are 995 and 1011, at 200 counts a millivolt above 1024.
    assert recording.read(0, 1).ravel().tolist() == [-0.145, -0.065]
    assert Counter(recording.reference.labels.tolist()) == {"N": 2239, "S": 33, "V": 1}


def test_annotations_agree_with_wfdbs_reader(data):
    recording, theirs = open_recording(data / "mitdb" / "207"), wfdb.rdann(str(data / "mitdb" / "207"), "atr")
    is_beat = np.isin(theirs.symbol, list("NLRBAaJSVrFejnE/fQ?"))
    np.testing.assert_array_equal(recording.reference.time_s, theirs.sample[is_beat] / 360)
    assert recording.reference.columns["symbol"].tolist() == np.array(theirs.symbol)[is_beat].tolist()
    assert [marker.time_s for marker in recording.markers] == (theirs.sample[~is_beat] / 360).tolist()
    assert {"[", "]", "(VFL"} <= {marker.label for marker in recording.markers}


def test_classes_of_beats(tmp_path):
    header = record(tmp_path, "a", np.zeros(100))
    wfdb.wrann("a", "atr", np.arange(1, 20), list("NLRBejnAaJSVErFfQ/?"), write_dir=tmp_path)
    assert "".join(open_recording(header).reference.labels) == "NNNNNNNSSSSVVVQQQQQ"


def test_an_unknown_definition_and_a_cut_annotation_file(tmp_path):
    header = record(tmp_path, "a", np.zeros(100))
    raw = encode_annotations([Annotation(0, '"', "## made by hand"), Annotation(50, "V")])
    header.with_suffix(".atr").write_bytes(raw[:-2])
    recording = open_recording(header)
    assert recording.reference.time_s.tolist() == [0.2]
    assert "a.atr is cut short" in recording.warnings[0]


def test_fixed_segments_with_a_null_one(tmp_path):
    record(tmp_path, "s1", [200, 400])
    record(tmp_path, "s2", [100, 300], ["100/mV 16 0 0 0 0 II"])
    (tmp_path / "m.hea").write_text("m/3 1 250 6\ns1 2\n~ 2\ns2 2\n", encoding="utf-8")
    recording = open_recording(tmp_path / "m")
    np.testing.assert_array_equal(lead(recording), [1, 2, np.nan, np.nan, 1, 3])
    np.testing.assert_array_equal(recording.read(1, 5), [[2, np.nan, np.nan, 1]])


def test_segments_with_different_signals_and_units(tmp_path):
    layout = "l 2 250 0\n~ 0 200/mV 16 0 0 0 0 I\n~ 0 200/mV 16 0 0 0 0 II\n"
    (tmp_path / "l.hea").write_text(layout, encoding="utf-8")
    record(tmp_path, "s1", [500, 250], ["1/uV 16 0 0 0 0 II"])
    record(tmp_path, "s2", [[200], [400]], ["200/mV 16 0 0 0 0 II", "200/mV 16 0 0 0 0 I"])
    (tmp_path / "m.hea").write_text("m/3 2 250 3\nl 0\ns1 2\ns2 1\n", encoding="utf-8")
    np.testing.assert_array_equal(
        everything(open_recording(tmp_path / "m")), [[np.nan, np.nan, 2], [0.5, 0.25, 1]]
    )


def test_several_samples_in_a_frame_keep_their_rate(tmp_path):
    np.array([1, 2, 9, 3, 4, 9], "<i2").tofile(tmp_path / "a.dat")
    header = "a 2 125 2\na.dat 16x2 1/mV 16 0 0 0 0 II\na.dat 16 1/mmHg 16 0 0 0 0 ABP\n"
    (tmp_path / "a.hea").write_text(header, encoding="utf-8")
    recording = open_recording(tmp_path / "a")
    assert (recording.fs, recording.read(1, 4).tolist()) == (250, [[2, 3, 4]])


@pytest.mark.parametrize(
    ("gain", "unit"), [("2/µV", "µV"), ("2/uV", "µV"), ("2", "mV"), ("0", None), ("2/NU", None)]
)
def test_units(tmp_path, gain, unit):
    assert open_recording(record(tmp_path, "a", [4], [f"{gain} 16 0 0 0 0 II"])).unit == unit


def test_a_header_without_rate_or_length(tmp_path):
    header = record(tmp_path, "a", [200, 400, -32768], first_line="a 1")
    with pytest.raises(Ambiguous, match="--fs"):
        open_recording(header)
    np.testing.assert_array_equal(open_recording(header, fs=100).read(1, 3), [[2, np.nan]])


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (" 250 3", " 250 30", "holds 3 of the 30 samples"),
        ("a.dat", "b.dat", "b.dat, which is missing"),
        ("dat 16", "dat sixteen", "Line 2 of a.hea is not valid"),
        (" 250 ", " 250,5 ", "Line 1 of a.hea is not valid"),
        ("a 1", "a 2", "announces 2 lines"),
        ("a 1", "a 99999", "limit of 256"),
        ("dat 16", "dat 17", "no signal format 17"),
    ],
)
def test_refusals_name_the_cause(tmp_path, old, new, cause):
    header = record(tmp_path, "a", [1, 2, 3])
    header.write_text(header.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    with pytest.raises(EcgLabError, match=cause):
        open_recording(header)


@pytest.mark.parametrize(
    ("first_line", "started"),
    [
        ("a.mat 1 250 3 05-May-2020 09:49:17", datetime(2020, 5, 5, 9, 49, 17)),
        ("a 1 250 3 09:49:17 05/06/2020", datetime(2020, 6, 5, 9, 49, 17)),
        ("a 1 250 3 0:0:0 0/0/0", None),
        ("a 1 250 3 2006", None),
        ("a 1 250.0 0", None),
        ("records/100/a 1 250 3", None),
        ("C:\\data\\a 1 250 3 25:61:00 31/02/1999", None),
    ],
)
def test_an_odd_first_line_does_not_keep_the_samples_back(tmp_path, first_line, started):
    recording = open_recording(record(tmp_path, "a", [200, 400, 600], first_line=first_line))
    assert (recording.fs, recording.started, recording.read(1, 3).tolist()) == (250, started, [[2, 3]])


@pytest.mark.parametrize(
    "written", ["../a.dat", "data/a.dat", "C:\\data\\a.dat", "{outside}/a.dat", "sub/b.dat"]
)
def test_a_folder_in_a_files_name_never_leads_out_of_the_headers_own(tmp_path, written):
    (tmp_path / "in" / "sub").mkdir(parents=True)
    record(tmp_path, "a", [-200])
    record(tmp_path / "in" / "sub", "b", [200])
    header = record(tmp_path / "in", "a", [200])
    name = written.format(outside=tmp_path)
    header.write_text(header.read_text(encoding="utf-8").replace("a.dat", name), encoding="utf-8")
    assert lead(open_recording(header)).tolist() == [1]


@pytest.mark.parametrize("form", ["16", "24", "32", "80", "212", "516"])
def test_samples_agree_with_wfdbs_own_reader(tmp_path, form):
    samples = np.sin(np.arange(202).reshape(-1, 2) / 9) + 0.3
    samples[7, 1] = np.nan
    wfdb.wrsamp("a", 250, ["mV"] * 2, ["I", "II"], samples, fmt=[form] * 2, write_dir=str(tmp_path))
    theirs = wfdb.rdrecord(str(tmp_path / "a")).p_signal.T
    np.testing.assert_array_equal(open_recording(tmp_path / "a").read(5, 101), theirs[:, 5:])
    header = tmp_path / "a.hea"
    header.write_text(header.read_text(encoding="utf-8").replace(" 250 101", " 250 0"), encoding="utf-8")
    np.testing.assert_array_equal(everything(open_recording(header)), theirs)


def test_a_header_cut_in_its_last_gain(tmp_path):
    header = record(tmp_path, "a", [[1], [2]], ["2000 16 0 0 0 0 I", "2000 16 0 0 0 0 II"])
    header.write_bytes(header.read_bytes().rpartition(b"00 16")[0])
    with pytest.raises(EcgLabError, match="cut short in its last line"):
        open_recording(header)


def test_an_endless_null_segment(tmp_path):
    record(tmp_path, "s1", [200, 400])
    (tmp_path / "m.hea").write_text("m/2 1 250\ns1 2\n~ 999999999999\n", encoding="utf-8")
    with pytest.raises(EcgLabError, match="31 days"):
        open_recording(tmp_path / "m")
