"""MATLAB, HDF5, DICOM and MUSE files, and that none of them can take the program down."""

import struct
import subprocess
import sys
from datetime import datetime

import h5py
import numpy as np
import pytest

from daq.files import isolation, limits, open_recording
from daq.recording import Marker
from ecglab.cli import main
from instruments.core import EcgLabError
from tests.daq.files import layouts
from tests.daq.files.samples import FS, VALUES, everything, lead


@pytest.mark.parametrize("write", [layouts.write_mat, layouts.write_mat_73])
def test_labchart_blocks_with_16_bit_samples_two_rates_and_a_comment(tmp_path, write):
    counts = np.round(1000 * VALUES).astype(np.int16)
    variables = layouts.labchart_variables(
        [[counts[:50], counts], [None, counts[:250]]],
        [FS / 10, FS],
        ("Resp", "ECG "),
        scaleunits=np.full((2, 2), 1e-6),
        scaleoffset=np.full((2, 2), 5.0),
        blocktimes=np.array([739680.5, 739680.5 + 4 / 86400]),
        com=np.array([[-1.0, 2, 125, 1, 1]]),
        comtext=np.array(["stood up"]),
    )
    write(tmp_path / "a.mat", variables)
    recording = open_recording(tmp_path / "a.mat")
    assert (recording.channels, recording.fs, recording.unit) == (("ECG",), FS, "V")
    np.testing.assert_allclose(lead(recording), (np.r_[counts, [np.nan] * 500, counts[:250]] + 5) * 1e-6)
    assert recording.started.replace(microsecond=0) == datetime(2025, 3, 4, 12)
    assert recording.markers[-1] == Marker(pytest.approx(4.5, abs=1e-4), "stood up")


def test_labcharts_older_export(tmp_path):
    variables = {"data_block1": [-VALUES, VALUES], "titles_block1": np.array(["Flow", "ECG "])}
    variables |= {"units_block1": np.array(["L/s", "mV "]), "ticktimes_block1": np.arange(500) / FS}
    layouts.write_mat(tmp_path / "a.mat", variables)
    recording = open_recording(tmp_path / "a.mat")
    assert (recording.channels, recording.fs, recording.unit) == (("ECG",), FS, "mV")
    np.testing.assert_array_equal(lead(recording), VALUES)


def test_matlab_73_with_a_structure_a_cell_array_and_text(tmp_path):
    inner = {"data": np.c_[-VALUES, VALUES], "labels": ["EMG", "Lead II"], "unit": "mV", "fs": float(FS)}
    layouts.write_mat_73(tmp_path / "a.mat", {"run": {"signals": inner}})
    recording = open_recording(tmp_path / "a.mat")
    assert (recording.channels, recording.fs, recording.unit) == (("EMG", "Lead II"), FS, "mV")
    np.testing.assert_array_equal(lead(recording), VALUES)


def test_opensignals_hdf5_is_calibrated_and_shows_lost_samples(tmp_path):
    sensors = {"EDA": [3, 3, 3], "ECG": [512, 768, 0]}
    layouts.write_opensignals(tmp_path / "a.h5", 100, [14, 15, 1], "bitalino_rev", (4, 1, 6, 10), **sensors)
    recording = open_recording(tmp_path / "a.h5")
    assert (recording.fs, recording.unit, recording.started) == (100, "mV", datetime(2025, 3, 4, 12, 34, 56))
    np.testing.assert_allclose(lead(recording), [0, 0.75, np.nan, -1.5])


def test_hdf5_reads_no_other_file_and_no_more_than_the_limit(tmp_path):
    with h5py.File(tmp_path / "other.h5", "w") as file:
        file["ecg"] = VALUES
    VALUES.tofile(tmp_path / "raw")
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["ecg"] = h5py.ExternalLink(str(tmp_path / "other.h5"), "ecg")
        file.create_dataset("val", VALUES.shape, "f8", external=[(str(tmp_path / "raw"), 0, VALUES.nbytes)])
        file["own"], file.attrs["fs"] = -VALUES, FS
    np.testing.assert_array_equal(everything(open_recording(tmp_path / "a.h5")), [-VALUES])
    with h5py.File(tmp_path / "a.h5", "a") as file:
        file.create_dataset("vast", (limits.MAX_FILE_BYTES,), "f8", chunks=True)
    with pytest.raises(EcgLabError, match="over the limit"):
        open_recording(tmp_path / "a.h5")


@pytest.fixture
def bad_mat(tmp_path):
    """The type of its samples is none that MATLAB has, on which SciPy calls a wild pointer."""
    layouts.write_mat(path := tmp_path / "bad.mat", {"ecg": VALUES, "Fs": FS})
    tag = struct.pack("<II", 9, VALUES.nbytes)
    path.write_bytes(path.read_bytes().replace(tag, struct.pack("<II", 0xF009, VALUES.nbytes)))
    return path


def test_one_bad_byte_fails_its_own_file_and_not_the_batch(bad_mat, tmp_path, capsys):
    layouts.write_mat(tmp_path / "good.mat", {"ecg": layouts.heart(FS)[0], "Fs": FS})
    assert main(["analyze", str(tmp_path), "--jobs", "1", "--bench", "platform"]) == 1
    printed = capsys.readouterr()
    assert "Cannot read bad.mat. Its reader failed" in printed.err
    assert "good.mat: channel ECG, 250 Hz" in printed.out


def test_the_published_file_with_a_bad_byte(data):
    with pytest.raises(EcgLabError, match="Its reader failed"):
        open_recording(data / "faults" / "one_bad_byte.mat")


@pytest.mark.parametrize("script", ["import os; os._exit(139)", "import time; time.sleep(60)"])
def test_a_reader_that_dies_or_hangs_is_an_error(bad_mat, tmp_path, monkeypatch, script):
    (tmp_path / "worker.py").write_text(script, encoding="utf-8")
    monkeypatch.setattr(isolation, "WORKER", tmp_path / "worker.py")
    monkeypatch.setattr(isolation, "TIMEOUT_S", 0.3)
    with pytest.raises(EcgLabError, match="crashed or did not finish"):
        open_recording(bad_mat)


def test_heavy_libraries_wait_until_a_file_needs_them():
    heavy = {"h5py", "pydicom", "pandas", "wfdb", "scipy.io"}
    script = f"import sys, ecglab.commands.window, panels.window; sys.exit(str({heavy} & sys.modules.keys()))"
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr.strip()
        == "set()"
    )


def test_dicom_padding_is_a_gap_and_a_cut_file_is_named(tmp_path):
    samples = np.where(np.arange(500) == 9, np.nan, np.round(VALUES / 0.0025) * 0.0025)
    layouts.write_dicom(path := tmp_path / "no-ending", FS, aVR=samples)
    np.testing.assert_allclose(lead(open_recording(path)), 1000 * samples)
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(EcgLabError, match="cut short"):
        open_recording(path)


def test_pydicoms_own_twelve_lead_example():
    from pydicom import examples

    recording = open_recording(examples.get_path("waveform"))
    assert (len(recording.channels), recording.fs, recording.duration_s, recording.unit) == (
        12,
        1000,
        10,
        "µV",
    )
    np.testing.assert_array_equal(everything(recording), examples.waveform.waveform_array(0).T)


def test_muse_has_its_date_and_tells_a_lead_that_lacks_samples(tmp_path):
    text = layouts.muse(FS, II=VALUES)
    (tmp_path / "a.xml").write_text(text, encoding="utf-8")
    assert open_recording(tmp_path / "a.xml").started == datetime(2025, 3, 4, 12, 34, 56)
    (tmp_path / "a.xml").write_text(text.replace(">500<", ">900<"), encoding="utf-8")
    with pytest.raises(EcgLabError, match="500 of its 900 samples"):
        open_recording(tmp_path / "a.xml")
