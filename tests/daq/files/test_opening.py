import pytest

import ecglab
from daq.files import Ambiguous, list_recordings, open_recording
from instruments.core import EcgLabError

# The rate to give, then the channel, beats and heart rate that the data's README states.
USER_FILES = {
    "ecg.lvm": (None, "Voltage", 6, 60),
    "nsr60.lvm": (None, "Voltage", 16, 60),
    "opensignals.txt": (None, "ECG (A2)", 29, 78),
    "ecg_normal_3.mat": (None, "ECG", 269, 69),
    "100m.mat": (360, "channel 0", 74, 74),
    "s0010_re.hea": (None, "ii", 52, 82),
}


@pytest.mark.parametrize("name", USER_FILES)
def test_files_as_people_have_them(data, name):
    fs, channel, beats, rate_bpm = USER_FILES[name]
    analysis = ecglab.analyze(data / "userfiles" / name, bench="assistant", fs=fs)
    assert analysis.channel == channel
    assert len(analysis.beats) == pytest.approx(beats, abs=1)
    assert analysis.heart_rate_bpm == pytest.approx(rate_bpm, abs=2)


@pytest.mark.parametrize("name", ["100m.mat", "aami3a.csv"])
def test_files_without_a_rate_ask_for_it(data, name):
    with pytest.raises(Ambiguous, match="--fs"):
        open_recording(data / "userfiles" / name)


@pytest.mark.parametrize(("name", "fs"), [("test_generator_2.edf", 200), ("r42_test.acq", 1000)])
def test_the_ecg_is_picked_from_many_channels(data, name, fs):
    recording = open_recording(data / "userfiles" / name)
    assert recording.channels[recording.lead].startswith("ECG")
    assert recording.fs == fs


def test_a_cut_biopac_file(data, tmp_path, capfd):
    (tmp_path / "a.acq").write_bytes((data / "userfiles" / "r42_test.acq").read_bytes()[:40_000])
    with pytest.raises(EcgLabError, match="cut short"):
        open_recording(tmp_path / "a.acq")
    assert capfd.readouterr().err == ""


def test_a_folder_lists_each_record_once(data, tmp_path):
    assert len(list_recordings(data / "cinc2017")) == 480
    assert len(list_recordings(data / "ludb")) == 100
    assert len(list_recordings(data / "userfiles")) == 11
    (tmp_path / "m.hea").write_text("m/1 1 250 2\ns1 2\n", encoding="utf-8")
    for name in ("s1.hea", "s1.dat", "a.CSV", "._a.csv", "~$b.xlsx", "README.txt", "c.tdms_index", "bad.hea"):
        (tmp_path / name).touch()
    assert [path.name for path in list_recordings(tmp_path)] == ["a.CSV", "bad.hea", "m.hea"]


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.edf", b"", "empty"),
        ("a.hea", b"", "empty"),
        ("a.csv", b"%PDF-1.4", "PDF"),
        ("a.mat", b"\x89PNG\r\n", "picture"),
        ("a.xlsx", b"\xd0\xcf\x11\xe0", "old or password-protected"),
        ("a.xlsx", b"PK\x03\x04 and no more", "cut short"),
        ("a.dat", bytes(range(20)), "header a.hea is missing"),
        ("a.csv", bytes(range(256)), "neither text nor"),
        ("a.tdms", b"hello", "TDMS"),
        ("a.edf", b"hello", "no EDF"),
        ("a.acq", b"hello", "no AcqKnowledge"),
        ("a.scp", bytes(16) + b"SCPECG" + bytes(99), "SCP-ECG"),
        ("a.ecg", bytes(16) + b"SCPECG" + bytes(99), "SCP-ECG"),
        ("a.atc", b"ALIVE\0\0\0\4\0\0\0", "Kardia"),
        ("a.json", b'{"data": {}, "recordedAt": "2024"}', "Kardia"),
        ("a.xml", '<?xml version="1.0"?><restingecgdata xmlns="x"/>'.encode("utf-16"), "Philips"),
        ("a.adicht", bytes(range(99)), "LabChart"),
        ("a.dcm", b"hello", "no DICOM"),
        ("a.json", b'{"blocks": []}', "--bench"),
        ("a.lvm", b"LabVIEW Measurement\t\nWriter_Version\t2", "ends before its samples"),
        ("a.txt", b'# OpenSignals Text File Format\n# {"00": {', "header is cut short"),
    ],
    ids=range(21),
)
def test_a_wrong_file_is_named_for_what_it_is(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(EcgLabError, match=f"Cannot read {name}.*{cause}"):
        open_recording(tmp_path / name)


@pytest.mark.parametrize(
    ("error", "cause"),
    [(MemoryError(), "not enough memory"), (KeyError("x"), "reader failed"), (ImportError("x"), "Install")],
)
def test_a_failure_of_ours_is_not_called_damage(tmp_path, monkeypatch, error, cause):
    def fail(_path):
        raise error

    monkeypatch.setattr("daq.files.readers.text.read", fail)
    (tmp_path / "a.csv").write_text("1\n2\n", encoding="utf-8")
    with pytest.raises(EcgLabError, match=cause) as caught:
        open_recording(tmp_path / "a.csv")
    assert "damaged" not in str(caught.value) and "cut short" not in str(caught.value)


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(EcgLabError, match="no such file"):
        open_recording(tmp_path / "absent.csv")
    with pytest.raises(EcgLabError, match="folder"):
        open_recording(tmp_path)
