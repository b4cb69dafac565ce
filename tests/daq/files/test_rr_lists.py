import json

import numpy as np
import pandas as pd
import pytest

import ecglab
from daq.files import Ambiguous
from ecglab.cli import main
from tests.daq.files.layouts import clock, counts, heart, lines

BEATS = np.arange(200)
RR_MS = np.round(820 + 40 * np.sin(BEATS * 1.3) + np.random.default_rng(6).normal(0, 10, len(BEATS))).astype(
    int
)
ENDS_S = np.cumsum(RR_MS) / 1000


@pytest.fixture
def saved(tmp_path):
    def save(text, name="rr.txt"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return save


def check(analysis):
    np.testing.assert_allclose(analysis.beats.rr_s[1:], RR_MS / 1000)
    assert analysis.heart_rate_bpm == pytest.approx(60_000 / RR_MS.mean())
    assert analysis.hrv["sdnn_ms"] == pytest.approx(RR_MS.std(ddof=1))
    assert analysis.hrv["rmssd_ms"] == pytest.approx(np.sqrt(np.mean(np.diff(RR_MS) ** 2)))


LISTS = {
    "ms": lines("{}", RR_MS),
    "s": lines("{}", RR_MS / 1000),
    "decimal commas": lines("{:.3f}", RR_MS / 1000).replace(".", ","),
    "one line": ", ".join(map(str, RR_MS)),
    "a heading": "RR (ms)\n" + lines("{}", RR_MS),
    "IBI": "beat,ibi,label\n" + lines("{},{},N", BEATS, RR_MS / 1000),
    "times without a heading": lines("{:.3f}\t{}", ENDS_S, RR_MS / 1000),
    "Polar Sensor Logger": "Phone timestamp;RR-interval [ms]\n"
    + lines("2025-03-04T{};{}", clock(np.ceil(ENDS_S) + 40_000), RR_MS),
    "with the rate": "timestamp,hr,rr\n"
    + lines("{:.0f},{},{}", 1.7e12 + 1000 * ENDS_S, 60_000 // RR_MS, RR_MS),
}


@pytest.mark.parametrize("text", LISTS.values(), ids=LISTS)
def test_a_list_goes_straight_to_hrv(saved, text):
    check(ecglab.analyze(saved(text)))


def test_from_python():
    check(ecglab.analyze(RR_MS, unit="ms"))
    check(ecglab.analyze(list(RR_MS / 1000), unit="s"))
    check(ecglab.analyze(pd.DataFrame({"RR_ms": RR_MS})))


def test_a_fast_list_without_a_heading_is_a_question_and_the_unit_answers_it(saved):
    path = saved(lines("{}", RR_MS // 2))
    with pytest.raises(Ambiguous, match=r"--fs.*--unit ms"):
        ecglab.analyze(path)
    assert ecglab.analyze(path, unit="ms").heart_rate_bpm == pytest.approx(60_000 / (RR_MS // 2).mean())
    with pytest.raises(ecglab.EcgLabError, match="In s, most of its numbers are no RR intervals"):
        ecglab.analyze(path, unit="s")


@pytest.mark.parametrize("fs", [100, 250, 1000])
def test_an_ecg_whose_numbers_have_the_size_of_intervals_is_none(saved, fs):
    for samples in (1 + heart(fs)[0], counts(heart(fs)[0]) + 450):
        with pytest.raises(Ambiguous, match="--fs"):
            ecglab.open_recording(saved(lines("{}", samples)))
    beside = "ms,adc,ibi\n" + lines(
        "{},{},{}", np.arange(2500) * 4, counts(heart(250)[0]), RR_MS[np.arange(2500) // 200]
    )
    assert ecglab.open_recording(saved(beside)).fs == 250


def test_a_rate_says_that_bare_numbers_are_samples(saved):
    assert ecglab.open_recording(saved(LISTS["ms"]), fs=100).length == len(RR_MS)


def test_no_interval_spans_a_pause_or_a_zero(saved):
    rr_ms = np.where(BEATS == 50, 0, RR_MS)
    analysis = ecglab.analyze(
        saved("time (s),RR (ms)\n" + lines("{},{}", ENDS_S + 60 * (BEATS >= 120), rr_ms))
    )
    intervals = analysis.beats.rr_s
    np.testing.assert_allclose(intervals[np.isfinite(intervals)], np.delete(RR_MS, 50) / 1000)
    assert analysis.duration_s == pytest.approx(ENDS_S[-1] + 60, abs=0.2)


def test_the_command_with_a_stretch_a_setting_a_report_and_a_folder(saved, tmp_path, capsys):
    path = str(saved(lines("{}", np.where(BEATS == 99, 1640, RR_MS))))

    def result(*arguments):
        assert main(["analyze", *arguments, "--json"]) == 0
        return json.loads(capsys.readouterr().out.splitlines()[0])

    assert result(path, "--report", str(tmp_path / "rr.html"))["hrv"]["artefact_intervals"] == 1
    page = (tmp_path / "rr.html").read_text(encoding="utf-8")
    assert "SDNN" in page and "Strips" not in page
    assert "artefact_intervals" not in result(path, "--set", "hrv.remove_artefacts=off")["hrv"]
    assert len(result(path, "--end", "60")["beats"]) == 1 + np.sum(ENDS_S < 60)
    assert result(str(tmp_path), "--fs", "500", "--unit", "mV")["bench"] == "RR list"
    assert main(["convert", path, str(tmp_path / "out.csv"), "--content", "rr"]) == 0
    np.testing.assert_array_equal(np.loadtxt(tmp_path / "out.csv"), np.loadtxt(path))
    assert main(["convert", path, str(tmp_path / "out.edf")]) == 1
    assert "has no signal" in capsys.readouterr().err


def test_chunks_do_not_change_the_beats(saved):
    recording = ecglab.open_recording(saved("RR\n" + lines("{}", np.where(BEATS == 5, 0, RR_MS)[:20])))
    block, whole = (
        ecglab.load_bench(ecglab.chain("rr-list")).blocks["rr-list"].vi(),
        ecglab.analyze(recording).beats,
    )
    block.setup(recording.feed(0, 0).signal)
    chunks = [
        recording.feed(at, min(at + 333, recording.length)).signal for at in range(0, recording.length, 333)
    ]
    np.testing.assert_array_equal(
        ecglab.Beats.join([block.process(chunk) for chunk in chunks]).rr_s, whole.rr_s
    )
