"""Sweeps and the export of wires, from Python and from the command."""

import csv
import json

import numpy as np
import pytest

import ecglab
from daq.files.writing import WRITABLE
from ecglab.cli import main
from instruments.matching import compare_beats

HEART = ecglab.simulate(25, fs=250, rhythm="pvc", muscle_mv=0.15)


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ecglab.write_recording(ecglab.Recording.of(HEART.signal, "sim", reference=HEART.reference), "in.hea")
    return lambda command, *words: main([command, "in.hea", *words, "--bench", "platform"])


def test_each_row_of_a_sweep_is_an_analysis_with_that_value():
    values, span = [1, 8, 16], {"start_s": 2, "end_s": 22}
    result = ecglab.sweep(
        HEART, "qrs.threshold_param", values, ["Se", "+P", "SDNN", "v_se_percent"], bench="platform", **span
    )
    for row, value in enumerate(values):
        alone = ecglab.analyze(
            HEART, bench=ecglab.load_bench("platform").set("qrs", threshold_param=value), **span
        )
        counts = compare_beats(HEART.reference.between(2, 22), alone.beats)
        expected = [
            counts["qrs"].se_percent,
            counts["qrs"].ppv_percent,
            alone.hrv.get("sdnn_ms", np.nan),
            counts["v"].se_percent,
        ]
        assert [column[row] for column in result.measures.values()] == pytest.approx(expected, nan_ok=True)
    assert len({*zip(result.measures["qrs_se_percent"], result.measures["qrs_ppv_percent"], strict=True)}) > 1


def test_twice_the_noise_costs_six_decibels():
    bench = ecglab.chain("add-noise", "signal-to-noise").connect("source.ecg", "signal-to-noise.clean")
    result = ecglab.sweep(HEART, "add-noise.white", [0.1, 0.2], "SNR", bench=bench)
    assert -np.diff(result.measures["snr_db"]) == pytest.approx([6.02], abs=0.01)


def test_a_value_that_a_block_refuses_leaves_the_other_rows():
    result = ecglab.sweep(HEART, "fir.cutoff_hz", [20, 200], "sd", bench=ecglab.chain("fir", "statistics"))
    first, second = result.to_json()["rows"]
    assert first["sd"] > 0 and first["problem"] is None
    assert second["sd"] is None and "Nothing lies above 125 Hz" in second["problem"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["qrs"], "BLOCK.CONTROL"),
        (["qrs.threshold"], "Did you mean 'threshold_param'"),
        (["device.rate_bpm"], "cannot tune the source"),
        (["raw.span_s"], "works nothing out"),
        (["qrs.threshold_param", "--range", "0", "5"], "from 1 to 16"),
        (["qrs.threshold_param", "--steps", "999"], "2 to 50"),
        (["denoise.threshold", "--log"], "above 0"),
        (["qrs.threshold_param", "--measure", "SNR"], "Add a Signal to noise block"),
        (["qrs.threshold_param", "--measure", "sdn_ms"], "Did you mean 'sdnn_ms'"),
    ],
)
def test_a_wrong_sweep_says_what_to_give(run, capsys, words, message):
    assert run("sweep", *words) == 2
    assert message in capsys.readouterr().err


def test_se_needs_reference_beats():
    with pytest.raises(ecglab.UsageError, match="reference beats"):
        ecglab.sweep(HEART.signal, "qrs.threshold_param", [8], "Se", bench="platform")


def test_the_command_prints_json_and_csv(run, capsys):
    assert run("sweep", "qrs.threshold_param", "--range", "2", "8", "--steps", "3", "--log", "--json") == 0
    rows = json.loads(capsys.readouterr().out)["rows"]
    assert [row["value"] for row in rows] == [2, 4, 8] and rows[2]["qrs_se_percent"] > 90
    assert run("sweep", "denoise.shrinkage", "--measure", "rate", "--csv") == 0
    assert [row[0] for row in csv.reader(capsys.readouterr().out.splitlines())] == [
        "denoise.shrinkage",
        "soft",
        "hard",
    ]


@pytest.mark.parametrize("suffix", WRITABLE)
def test_the_filtered_signal_is_saved_in_every_format(run, suffix):
    assert run("convert", f"out{suffix}", "--wire", "denoise.filtered", "--start", "4", "--end", "10") == 0
    wanted = ecglab.analyze("in.hea", bench="platform", start_s=4, end_s=10, keep_waveforms=True)
    saved = ecglab.open_recording(f"out{suffix}")
    found = saved.feed(0, 1500).signal
    assert found.samples * found.millivolts_per_unit == pytest.approx(
        wanted.snapshot.output("denoise.filtered").samples, abs=0.002
    )
    assert saved.fs == 250


@pytest.mark.parametrize(
    ("wire", "column", "cell"),
    [("rhythm.beats", "label", "V"), ("rhythm.findings", "code", "pvc"), ("hrv.measures", "time_s", "")],
)
def test_the_other_wires_are_saved_as_tables(run, tmp_path, wire, column, cell):
    assert run("convert", "out.csv", "--wire", wire) == 0
    assert cell in [
        row[column] for row in csv.DictReader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines())
    ]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["o.csv", "--wire", "denoise.filter"], "Did you mean 'denoise.filtered'"),
        (["o.edf", "--wire", "qrs.beats"], "End the name in .csv"),
        (["o.csv", "--wire", "qrs.beats", "--content", "rr"], "by itself"),
    ],
)
def test_a_wrong_export_says_what_to_give(run, capsys, words, message):
    assert run("convert", *words) == 2
    assert message in capsys.readouterr().err
