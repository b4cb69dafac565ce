import csv

import numpy as np
import pytest
import wfdb

from daq.files import write_recording
from daq.recording import Recording
from ecglab.cli import main
from sim.device import simulate


@pytest.fixture(scope="module")
def truth():
    return simulate(20, fs=250, rate_bpm=60)


@pytest.fixture
def convert(truth, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_recording(Recording.of(truth.signal, "sim"), "in.csv")
    return lambda *words: main(["convert", "in.csv", *words, "--bench", "platform"])


def table(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_wfdb_gets_the_benchs_beats(convert, truth):
    assert convert("out.hea") == 0
    assert wfdb.rdann("out", "atr").sample / 250 == pytest.approx(truth.reference.time_s, abs=0.02)


def test_beats_of_a_selection_keep_the_recordings_time(convert, truth, tmp_path):
    assert convert("beats.csv", "--content", "beats", "--start", "5") == 0
    rows = table(tmp_path / "beats.csv")
    assert [float(row["time_s"]) for row in rows][-10:] == pytest.approx(
        truth.reference.time_s[-10:], abs=0.02
    )
    assert (rows[0]["rr_s"], rows[5]["label"]) == ("", "N")


def test_aecg_with_the_benchs_result(convert, truth, tmp_path):
    assert convert("out.xml", "--beats", "bench") == 0
    assert (tmp_path / "out.xml").read_text(encoding="utf-8").count('"MDC_ECG_BEAT"') == len(truth.reference)


def test_rr_is_one_column_of_milliseconds(convert, truth):
    assert convert("rr.txt", "--content", "rr") == 0
    assert np.loadtxt("rr.txt") == pytest.approx(np.diff(truth.reference.time_s) * 1000, abs=9)


def test_measures(convert, tmp_path):
    assert convert("measures.csv", "--content", "measures") == 0
    rates = [row for row in table(tmp_path / "measures.csv") if row["measure"] == "heart_rate_bpm"]
    assert (rates[0]["time_s"], rates[0]["unit"]) == ("", "bpm")
    assert float(rates[0]["value"]) == pytest.approx(60, abs=2)
    assert float(rates[-1]["time_s"]) > 15


def test_an_old_file_is_replaced_only_with_force(convert, tmp_path, capsys):
    (tmp_path / "out.dat").write_bytes(b"old")
    assert convert("out.hea") == 1
    assert "--force" in capsys.readouterr().err
    assert (tmp_path / "out.dat").read_bytes() == b"old"
    assert convert("out.hea", "--force") == 0
    assert convert("in.csv", "--force") == 1


@pytest.mark.parametrize("words", [["a.docx"], ["a.edf", "--content", "rr"], ["a.csv", "--beats", "bench"]])
def test_a_request_that_makes_no_sense(convert, tmp_path, words):
    assert convert(*words) == 2
    assert [path.name for path in tmp_path.iterdir()] == ["in.csv"]
