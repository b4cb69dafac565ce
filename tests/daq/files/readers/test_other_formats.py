"""Files written by other programs' libraries, or by hand after their descriptions."""

import json
import zipfile
from datetime import time

import edfio
import numpy as np
import openpyxl
import pytest
from nptdms import ChannelObject, RootObject, TdmsWriter
from scipy.io import savemat

from daq.files import Ambiguous, limits, open_recording, recording_from_array
from daq.files.writers.tdms import RecordingWriter
from daq.recording import Marker
from instruments.core import EcgLabError
from tests.daq.files.samples import FS, VALUES, everything, lead


def tdms(path, *objects):
    with TdmsWriter(path) as writer:
        writer.write_segment(objects)
    return path


def test_labview_waveforms_in_tdms(tmp_path):
    properties = {"wf_increment": 1 / 360, "unit_string": "Volts"}
    recording = open_recording(
        tdms(tmp_path / "a.tdms", ChannelObject("Untitled", "Dev1/ai0", VALUES, properties))
    )
    assert (recording.fs, recording.unit, recording.channels) == (360, "V", ("Dev1/ai0",))
    np.testing.assert_array_equal(recording.read(7, 90)[0], VALUES[7:90])


def test_plain_arrays_in_tdms_need_times_or_a_rate(tmp_path):
    signal = ChannelObject("g", "ECG (mV)", VALUES, {"wf_increment": 1.0})
    with pytest.raises(Ambiguous, match="--fs"):
        open_recording(tdms(tmp_path / "a.tdms", signal))
    recording = open_recording(
        tdms(tmp_path / "b.tdms", ChannelObject("g", "Time", np.arange(500) / FS), signal)
    )
    assert (recording.fs, recording.unit, recording.length) == (FS, "mV", 500)


def test_a_cut_tdms_keeps_what_was_written(tmp_path):
    path = tmp_path / "a.tdms"
    with RecordingWriter(path, FS, ["a", "b"], "V", lead=1, properties={"bench": "{}"}) as writer:
        writer.write(np.array([VALUES, VALUES]), markers=[Marker(0.5, "stood up")])
        writer.write(np.array([VALUES, VALUES]))
    path.write_bytes(path.read_bytes()[:-80])
    recording = open_recording(path)
    assert recording.length >= 500
    np.testing.assert_array_equal(lead(recording), np.tile(VALUES, 2)[: recording.length])
    assert (recording.markers, recording.properties["bench"]) == ((Marker(0.5, "stood up"),), "{}")
    assert "middle of a segment" in recording.warnings[0]


def test_a_tdms_from_a_newer_ecglab(tmp_path):
    with pytest.raises(EcgLabError, match="newer ecglab"):
        open_recording(tdms(tmp_path / "a.tdms", RootObject({"ecglab_format": 99})))


@pytest.mark.parametrize("suffix", [".edf", ".bdf"])
def test_edf_and_bdf_with_two_rates(tmp_path, pyedflib, suffix):
    path, most = str(tmp_path / f"a{suffix}"), 2**23 if suffix == ".bdf" else 2**15
    headers = [
        pyedflib.highlevel.make_signal_header(name, "mV", fs, -2, 2, -most, most - 1)
        for name, fs in (("Resp", 25), ("EKG", FS))
    ]
    pyedflib.highlevel.write_edf(path, [VALUES[:50], VALUES], headers, {"annotations": [[0.5, 1, "cough"]]})
    recording = open_recording(path)
    assert (recording.channels, recording.fs, recording.markers) == (
        ("EKG",),
        FS,
        (Marker(0.5, "cough", 1.5),),
    )
    np.testing.assert_allclose(recording.read(240, 260)[0], VALUES[240:260], atol=4 / most)
    assert open_recording(path, channel=0).fs == 25


@pytest.fixture
def edf(tmp_path):
    signal = edfio.EdfSignal(VALUES, FS, label="ECG", physical_dimension="mV")
    edfio.Edf([signal], annotations=[]).write(tmp_path / "a.edf")
    return tmp_path / "a.edf"


def test_a_discontinuous_edf_has_gaps(edf):
    edf.write_bytes(edf.read_bytes().replace(b"EDF+C", b"EDF+D").replace(b"+1\x14\x14", b"+3\x14\x14"))
    expected = np.concatenate([VALUES[:FS], np.full(2 * FS, np.nan), VALUES[FS:]])
    np.testing.assert_allclose(lead(open_recording(edf)), expected, atol=1e-4)


@pytest.mark.parametrize(("keep", "cause"), [(-10, "1 of its 2 data records"), (300, "header is cut short")])
def test_a_cut_edf(edf, keep, cause):
    edf.write_bytes(edf.read_bytes()[:keep])
    with pytest.raises(EcgLabError, match=cause):
        open_recording(edf)


@pytest.mark.parametrize(
    "variables",
    [
        {"ecg": VALUES, "Fs": FS, "other": np.zeros(900)},
        {"ECG": VALUES[:, None], "fs": np.uint8(FS)},
        {"signal": VALUES, "t": np.arange(500) / FS, "peaks": np.arange(20)},
        {"data": {"ecg": VALUES, "sampling_rate": FS}},
        {"data": np.c_[-VALUES, VALUES], "labels": ["EMG", "ECG"], "isi": 4, "isi_units": "ms"},
        {"x": np.c_[np.arange(500) / FS, VALUES]},
    ],
    ids=range(6),
)
def test_matlab_forms(tmp_path, variables):
    savemat(tmp_path / "a.mat", variables, do_compression=True)
    recording = open_recording(tmp_path / "a.mat")
    assert recording.fs == FS
    np.testing.assert_array_equal(lead(recording), VALUES)


def test_matlab_refusals(tmp_path):
    path = tmp_path / "a.mat"
    savemat(path, {"age": 21})
    with pytest.raises(EcgLabError, match="no signal, only age"):
        open_recording(path)
    path.write_bytes(path.read_bytes()[:-4])
    with pytest.raises(EcgLabError, match="cut short"):
        open_recording(path)


def test_the_limit_counts_a_files_unpacked_size(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 100_000)
    savemat(tmp_path / "a.mat", {"ecg": np.zeros(50_000)}, do_compression=True)
    np.savez_compressed(tmp_path / "a.npz", ecg=np.zeros(50_000))
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sheet.xml", " " * 400_000)
    (tmp_path / "a.csv").write_bytes(b"1\n" * 60_000)
    for name in ("a.mat", "a.npz", "a.xlsx", "a.csv"):
        with pytest.raises(EcgLabError, match="over the limit"):
            open_recording(tmp_path / name)


def test_numpy_files_are_never_unpickled(tmp_path):
    np.save(tmp_path / "a.npy", VALUES)
    np.savez(tmp_path / "a.npz", ecg=VALUES, fs=FS)
    np.testing.assert_array_equal(lead(open_recording(tmp_path / "a.npy", fs=FS)), VALUES)
    assert open_recording(tmp_path / "a.npz").fs == FS
    np.save(tmp_path / "b.npy", np.array([{}]))
    np.savez(tmp_path / "b.npz", ecg=np.array([{}]))
    for name in ("b.npy", "b.npz"):
        with pytest.raises(EcgLabError, match="Python objects"):
            open_recording(tmp_path / name, fs=FS)


def test_arrays_in_memory():
    for array in (np.array([-VALUES, VALUES]), np.c_[-VALUES, VALUES]):
        np.testing.assert_array_equal(lead(recording_from_array(array, fs=FS, names=["I", "II"])), VALUES)
    assert "first is the default" in recording_from_array(np.c_[-VALUES, VALUES], fs=FS).warnings[0]
    assert lead(recording_from_array([1, 2, 3], fs=FS)).tolist() == [1, 2, 3]
    with pytest.raises(Ambiguous, match="sample rate"):
        recording_from_array(VALUES, fs=None)
    for bad in ([], "text", np.zeros((2, 3, 4)), [1j, 2j], [[1, 2], [3]], None):
        with pytest.raises(EcgLabError, match="Give"):
            recording_from_array(bad, fs=FS)


@pytest.mark.parametrize("as_clock", [False, True])
def test_a_workbook_with_notes_first(tmp_path, as_clock):
    book = openpyxl.Workbook()
    book.active.append(["Notes", 3])
    sheet = book.create_sheet("Data")
    for row in (["Lab 3"], [], [None, "Time", "ECG"], [None, "s", "mV"]):
        sheet.append(row)
    for n, value in enumerate(VALUES):
        sheet.append([None, time(9, 0, n // FS, n % FS * 4000) if as_clock else n / FS, value])
    book.save(tmp_path / "a.xlsx")
    recording = open_recording(tmp_path / "a.xlsx")
    assert (recording.fs, recording.unit) == (FS, "mV")
    np.testing.assert_array_equal(lead(recording), VALUES)


def test_a_workbook_with_entities_is_refused(tmp_path):
    book = openpyxl.Workbook()
    book.active.append([1234])
    book.save(tmp_path / "plain.xlsx")
    with zipfile.ZipFile(tmp_path / "plain.xlsx") as old, zipfile.ZipFile(tmp_path / "a.xlsx", "w") as new:
        for name in old.namelist():
            raw = old.read(name).replace(b"<worksheet", b'<!DOCTYPE w [<!ENTITY e "5">]><worksheet')
            new.writestr(name, raw.replace(b">1234<", b">&e;<"))
    with pytest.raises(EcgLabError, match="defines entities"):
        open_recording(tmp_path / "a.xlsx", fs=FS)


def lvm_segment(columns, rows):
    heading = ["Channels|2", "Y_Unit_Label|Volts|Volts", "Delta_X|0,002778|0,002778", "***End_of_Header***"]
    return "\n".join(["", *heading, columns, *rows, ""]).replace("|", "\t")


@pytest.mark.parametrize("times", [("", "", ""), ("0,000000", "0,002778", "0,005556")])
def test_lvm_with_segments_and_decimal_commas(tmp_path, times):
    columns = "X_Value|Pulse|ECG|Comment"
    first = lvm_segment(columns, [f"{times[0]}|1,5|0,25|at rest", f"{times[1]}|1,5|0,5"])
    text = (
        "LabVIEW Measurement\t\n***End_of_Header***\n"
        + first
        + lvm_segment(columns, [f"{times[2]}|1,5|0,75"])
    )
    (tmp_path / "a.lvm").write_text(text, encoding="utf-8")
    recording = open_recording(tmp_path / "a.lvm")
    assert (recording.fs, recording.unit, recording.channels) == (
        pytest.approx(360, abs=0.05 if times[0] else 0),
        "V",
        ("Pulse", "ECG"),
    )
    assert everything(recording).tolist() == [[1.5] * 3, [0.25, 0.5, 0.75]]


def test_opensignals_is_calibrated_and_shows_lost_samples(tmp_path):
    device = {"device": "bitalino_rev", "sampling rate": 100, "sensor": ["EDA", "ECG"], "label": ["A1", "A2"]}
    device |= {"column": ["nSeq", "I1", "A1", "A2"], "resolution": [4, 1, 10, 10]}
    text = f"# OpenSignals Text File Format\n# {json.dumps({'00': device})}\n# EndOfHeader\n"
    (tmp_path / "a.txt").write_text(
        text + "14\t0\t3\t512\t\n15\t0\t3\t768\t\n1\t0\t3\t0\t\n", encoding="utf-8"
    )
    recording = open_recording(tmp_path / "a.txt")
    assert (recording.fs, recording.unit) == (100, "mV")
    np.testing.assert_allclose(lead(recording), [0, 0.75, np.nan, -1.5])
