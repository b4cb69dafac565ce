"""Each format is read back by ecglab, and by a reader that shares no code with its writer."""

import csv
import errno
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from xml.dom import minidom

import numpy as np
import pytest
import wfdb
from nptdms import TdmsFile
from scipy.io import loadmat

from daq.files import open_recording, write_recording
from daq.files.annotations import annotated_beats
from daq.files.writing import WRITABLE
from daq.recording import Marker
from instruments.core import Beats, EcgLabError, UsageError
from tests.daq.files.samples import FS, VALUES, everything, two_leads

EVERY_FORMAT = pytest.mark.parametrize("suffix", WRITABLE)
ANNOTATED = replace(
    two_leads(),
    reference=annotated_beats([0.2, 0.8, 1.6], ["L", "A", "V"], 2.0),
    markers=(Marker(0.0, "(AFIB"), Marker(1.0, "stood up")),
    started=datetime(2024, 3, 1, 9, 30),
)


def written(recording, path, **options):
    write_recording(recording, path, **options)
    return path


@EVERY_FORMAT
@pytest.mark.parametrize(
    ("fs", "unit", "gain", "offset"),
    [
        (FS, "mV", 1, 0),
        (360, "V", 0.001, 0),
        (1000, "V", 0.3, 2.5),
        (1000 / 3, "µV", 900, -5e4),
        (199.5, None, 1e6, 8e6),
    ],
)
def test_round_trip_with_gaps(tmp_path, suffix, fs, unit, gain, offset):
    samples = np.array([VALUES, -VALUES]) * gain + offset
    samples[:, 100:130] = samples[0, 300:310] = np.nan
    back = open_recording(written(two_leads(fs, unit, samples=samples), tmp_path / f"a{suffix}"))
    assert (back.channels, back.lead, back.unit) == (("I", "II"), 1, unit)
    assert back.fs == pytest.approx(fs, rel=1e-6)
    np.testing.assert_allclose(everything(back), samples, rtol=0, atol=gain * 1e-4)


@EVERY_FORMAT
def test_a_selection_starts_at_zero(tmp_path, suffix):
    back = open_recording(written(ANNOTATED, tmp_path / f"a{suffix}", start_s=0.6, end_s=1.4))
    np.testing.assert_allclose(everything(back), everything(ANNOTATED)[:, 150:350], atol=1e-9)
    if suffix in (".hea", ".edf", ".tdms"):
        assert back.reference.time_s == pytest.approx([0.2])
        assert back.reference.columns["symbol"].tolist() == ["A"]
        assert [(round(marker.time_s, 6), marker.label) for marker in back.markers] == [(0.4, "stood up")]


@pytest.mark.parametrize("suffix", [".hea", ".edf", ".tdms"])
def test_a_benchs_beats_do_not_pass_for_reference_annotations(tmp_path, suffix):
    back = open_recording(written(ANNOTATED, tmp_path / f"a{suffix}", beats=Beats.at([0.4], 2.0)))
    assert (back.reference.time_s.tolist(), back.reference.labels.tolist()) == ([0.4], ["Q"])
    assert "found by ecglab" in back.warnings[0]


def test_wfdb_by_the_wfdb_package(tmp_path):
    name = str(written(ANNOTATED, tmp_path / "a.hea").with_suffix(""))
    record, notes = wfdb.rdrecord(name), wfdb.rdann(name, "atr")
    assert (record.fs, record.sig_name, record.units) == (FS, ["I", "II"], ["mV", "mV"])
    assert record.base_datetime == ANNOTATED.started
    np.testing.assert_allclose(record.p_signal.T, everything(ANNOTATED), atol=1e-12)
    digital = wfdb.rdrecord(name, physical=False)
    assert [total % 2**16 for total in digital.checksum] == digital.calc_checksum()
    assert (notes.sample.tolist(), notes.symbol) == ([0, 50, 200, 250, 400], ["+", "L", "A", '"', "V"])
    assert notes.aux_note == ["(AFIB", "", "", "stood up", ""]


def test_wfdb_annotations_far_apart(tmp_path):
    long = two_leads(samples=np.zeros((2, 100_000)))
    write_recording(long, tmp_path / "a.hea", beats=Beats.at([1, 6, 390], 400, label=list("NSV")))
    notes = wfdb.rdann(str(tmp_path / "a"), "atr")
    assert (notes.sample.tolist(), notes.symbol) == ([250, 1500, 97_500], list("NSV"))


def test_edf_by_pyedflib(tmp_path, pyedflib):
    with pyedflib.EdfReader(str(written(ANNOTATED, tmp_path / "a.edf", end_s=1.8))) as reader:
        assert reader.filetype == pyedflib.FILETYPE_EDFPLUS
        assert (reader.getSignalLabels(), reader.getSampleFrequency(1)) == (["I", "II"], FS)
        assert (reader.getPhysicalDimension(1), reader.getStartdatetime()) == ("mV", ANNOTATED.started)
        np.testing.assert_allclose(reader.readSignal(1)[:450], everything(ANNOTATED)[1, :450], atol=1e-9)
        onsets, _, texts = reader.readAnnotations()
    assert texts.tolist() == ["(AFIB", "Beat L", "Beat A", "stood up", "Beat V", "padding"]
    assert onsets.tolist() == [0, 0.2, 0.8, 1, 1.6, 1.8]


@pytest.mark.parametrize(("fs", "gain"), [(1000 / 3, 1e-4), (512.414, 1e-7), (2048, 1e9)])
def test_edf_with_awkward_rates_and_sizes_by_pyedflib(tmp_path, pyedflib, fs, gain):
    recording = two_leads(fs, samples=np.array([VALUES, VALUES]) * gain)
    with pyedflib.EdfReader(str(written(recording, tmp_path / "a.edf"))) as reader:
        assert reader.getSampleFrequency(0) == pytest.approx(fs, rel=1e-8)
        np.testing.assert_allclose(reader.readSignal(0)[:500] / gain, VALUES, atol=1e-4)


def test_csv_tdms_and_mat_by_their_usual_readers(tmp_path):
    expected = everything(ANNOTATED)
    table = np.loadtxt(written(ANNOTATED, tmp_path / "a.csv"), delimiter=",", skiprows=1)
    np.testing.assert_allclose(table.T, [np.arange(500) / FS, *expected], atol=1e-12)
    channel = TdmsFile.read(written(ANNOTATED, tmp_path / "a.tdms"))["Signal"]["II"]
    np.testing.assert_allclose([channel.time_track(), channel[:]], [np.arange(500) / FS, expected[1]])
    variables = loadmat(written(ANNOTATED, tmp_path / "a.mat"))
    np.testing.assert_array_equal(variables["ecg"], expected)
    assert (variables["Fs"].item(), variables["beat_label"].item()) == (FS, "NSV")


def test_aecg_by_a_plain_xml_parser(tmp_path):
    document = minidom.parse(str(written(ANNOTATED, tmp_path / "a.xml")))
    assert document.documentElement.namespaceURI == "urn:hl7-org:v3"
    clock, _, second = document.getElementsByTagName("sequence")
    code, origin, scale, digits = (
        second.getElementsByTagName(t)[0] for t in ("code", "origin", "scale", "digits")
    )
    assert clock.getElementsByTagName("increment")[0].getAttribute("value") == "0.004"
    assert (code.getAttribute("code"), scale.getAttribute("unit")) == ("MDC_ECG_LEAD_II", "mV")
    counts = np.array(digits.firstChild.data.split(), dtype=int)
    values = float(origin.getAttribute("value")) + float(scale.getAttribute("value")) * counts
    np.testing.assert_allclose(values, everything(ANNOTATED)[1], atol=1e-12)


@EVERY_FORMAT
def test_names_stay_text(tmp_path, suffix):
    names = ('=1+1;"<b>&', "@x\n,y\x00")
    back = open_recording(written(two_leads(names=names), tmp_path / f"a{suffix}"), channel=0)
    assert back.channels == (names[0], "@x ,y")
    if suffix == ".csv":
        with (tmp_path / "a.csv").open(encoding="utf-8") as file:
            assert next(csv.reader(file))[1:] == ["'=1+1;\"<b>& (mV)", "'@x ,y (mV)"]


def test_an_artefact_does_not_cost_resolution_silently(tmp_path):
    samples = np.array([VALUES, VALUES])
    samples[:, 250] = 1e4
    back = open_recording(written(two_leads(samples=samples), tmp_path / "a.hea"))
    np.testing.assert_allclose(everything(back), samples, atol=1e-5)
    assert "coarse" in write_recording(two_leads(samples=samples), tmp_path / "a.edf")[0]


def snapshot(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


@EVERY_FORMAT
def test_a_failed_write_changes_nothing(tmp_path, suffix):
    path = written(ANNOTATED, tmp_path / f"a{suffix}")
    before, passes = snapshot(tmp_path), iter(range(WRITABLE[suffix].passes - 1))

    def read(first, stop):
        if next(passes, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")
        return ANNOTATED.read(first, stop)

    with pytest.raises(EcgLabError, match="No space left"):
        write_recording(replace(ANNOTATED, read=read), path)
    assert snapshot(tmp_path) == before


def test_a_wfdb_record_is_replaced_whole_or_not_at_all(tmp_path, monkeypatch):
    path = written(ANNOTATED, tmp_path / "a.hea")
    before, move = snapshot(tmp_path), Path.replace

    def locked(origin, target):
        if origin == tmp_path / "a.atr":
            raise PermissionError(errno.EACCES, "In use by another program")
        return move(origin, target)

    with monkeypatch.context() as patch, pytest.raises(EcgLabError, match="In use"):
        patch.setattr(Path, "replace", locked)
        write_recording(two_leads(), path, end_s=1)
    assert snapshot(tmp_path) == before
    write_recording(two_leads(), path)
    assert sorted(snapshot(tmp_path)) == ["a.dat", "a.hea"]


def test_refusals(tmp_path):
    with pytest.raises(UsageError, match=r"\.csv, \.tdms"):
        write_recording(ANNOTATED, tmp_path / "a.docx")
    with pytest.raises(UsageError, match=r"my_ecg\.hea"):
        write_recording(ANNOTATED, tmp_path / "my ecg.hea")
    with pytest.raises(EcgLabError, match="Choose a folder that exists"):
        write_recording(ANNOTATED, tmp_path / "absent" / "a.hea")
    with pytest.raises(EcgLabError, match="being read"):
        write_recording(open_recording(written(ANNOTATED, tmp_path / "a.csv")), tmp_path / "a.csv")
