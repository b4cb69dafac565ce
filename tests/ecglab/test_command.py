"""The command's contract: what it prints, where, and its exit status."""

import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import ecglab
from ecglab import desktop
from ecglab.cli import main

ROOT = Path(__file__).resolve().parents[2]
BEAT_KEYS = "time_s label p_on_s p_s p_off_s qrs_on_s q_s s_s qrs_off_s t_s t_off_s".split()  # noqa: SIM905


@pytest.fixture
def truth(tmp_path, monkeypatch):
    """Half a minute with PVCs as ecg.hea and ecg.csv, in the working folder."""
    monkeypatch.chdir(tmp_path)
    feed = ecglab.simulate(30, rhythm="pvc")
    recording = ecglab.Recording.of(feed.signal, "ecg", reference=feed.reference)
    ecglab.write_recording(recording, "ecg.hea", beats=feed.reference)
    np.savetxt("ecg.csv", feed.signal.samples[0], "%.4f")
    return feed.reference


def command(capsys, *arguments):
    try:
        status = main(arguments)
    except SystemExit as stop:
        status = stop.code
    return status, *capsys.readouterr()


def in_a_process(*arguments, prelude="", **environment):
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    env = {name: value for name, value in os.environ.items() if name not in hidden}
    script = f"import sys\n{prelude}\nfrom ecglab.cli import main\nsys.exit(main())"
    return subprocess.run(
        [sys.executable, "-c", script, *arguments],
        env=env | {"PYTHONPATH": str(ROOT), "PYTHONUTF8": "1"} | environment,
        capture_output=True,
        encoding="utf-8",
        timeout=200,
    )


def test_analyze_prints_one_line_for_each_input_and_goes_on_after_a_failure(truth, capsys):
    status, out, err = command(capsys, "analyze", "missing.csv", "ecg.hea", "--json")
    failed, result = (json.loads(line, parse_constant=pytest.fail) for line in out.splitlines())
    assert status == 1
    assert list(failed) == ["source", "error"] and failed["error"] in err
    assert [result[key] for key in ("format", "source", "bench", "fs", "duration_s")] == [
        1,
        "ecg.hea",
        "full",
        500,
        30,
    ]
    assert list(result["beats"][0]) == BEAT_KEYS
    np.testing.assert_allclose([beat["time_s"] for beat in result["beats"]], truth.time_s, atol=0.05)
    assert [beat["label"] for beat in result["beats"]] == truth.labels.tolist()
    assert result["heart_rate_bpm"] == pytest.approx(60 / np.nanmean(truth.rr_s), abs=0.5)
    assert {"pvc", "apc", "bradycardia", "tachycardia"} <= {finding["code"] for finding in result["findings"]}
    assert result == ecglab.analyze("ecg.hea").to_json() | {"source": "ecg.hea"}


def test_times_of_a_selection_count_from_the_recordings_start(truth, capsys):
    out = command(
        capsys, "analyze", "ecg.csv", "--fs=500", "--start=10", "--end=20", "--json", "--bench=platform"
    )[1]
    result = json.loads(out)
    assert result["duration_s"] == 10
    np.testing.assert_allclose(
        [beat["time_s"] for beat in result["beats"]], truth.between(10, 20).time_s, atol=0.05
    )


def test_a_rate_and_unit_for_a_class_overrule_no_file_that_states_its_own(truth, capsys):
    flags = ("--fs", "250", "--unit", "uV", "--json", "--bench", "platform")
    results = map(json.loads, command(capsys, "analyze", "ecg.csv", "ecg.hea", *flags)[1].splitlines())
    assert [(result["fs"], result["unit"]) for result in results] == [(250, "µV"), (500, "mV")]
    assert json.loads(command(capsys, "analyze", "ecg.hea", *flags)[1])["fs"] == 250


def test_the_summary_names_the_unchecked_lead_rules_in_one_line(truth, capsys):
    arguments = ("analyze", "ecg.csv", "--fs", "500")
    (line,) = [line for line in command(capsys, *arguments)[1].splitlines() if "be checked" in line]
    assert "atrial flutter, ST elevation, T inversion, old inferior" in line and "frontal axis" in line
    warnings = json.loads(command(capsys, *arguments, "--json")[1])["warnings"]
    assert sum("could not be checked" in warning for warning in warnings) == 11


def test_the_summary_gives_the_axis_and_says_nothing_twice(tmp_path, capsys):
    signal = ecglab.simulate(20, leads="all", axis_deg=60).signal
    signal = signal.with_samples(np.where(abs(np.arange(len(signal)) - 5000) < 1000, np.nan, signal.samples))
    ecglab.write_recording(ecglab.Recording.of(signal, "ecg", 1), tmp_path / "ecg.hea")
    out = command(capsys, "analyze", str(tmp_path / "ecg.hea"))[1]
    assert float(out.split("QRS axis")[1].split()[0]) == pytest.approx(60, abs=10)
    assert out.count("too poor to judge") == 1


def test_set_and_swap_change_the_bench(truth, capsys):
    flags = ["--bench", "platform", "--set", "rhythm.slow_bpm=100", "--swap", "denoise=low-pass"]
    status, out, _ = command(capsys, "analyze", "ecg.hea", *flags, "--set", "denoise.cutoff_hz=35")
    assert status == 0
    assert "Bradycardia: The rate over 8 beats was under 100 bpm" in out
    assert "not for diagnosis" in out


def test_a_recording_brings_its_own_bench(truth, capsys):
    command(capsys, "record", "ecg.hea", "run.tdms", "--set=rhythm.slow_bpm=111", "--set=device.speed=50")
    assert "under 111 bpm" in command(capsys, "analyze", "run.tdms", "--bench", "run.tdms")[1]


def test_score_counts_against_the_annotations(truth, capsys):
    status, out, _ = command(capsys, "score", "ecg.hea", "--json", "--bench", "platform")
    total = json.loads(out)["total"]
    assert status == 0
    assert [total["qrs"][key] for key in ("tp", "fn", "fp")] == [len(truth), 0, 0]
    assert total["v"]["tp"] == (truth.labels == "V").sum()
    assert total["s"]["se_percent"] is None


@pytest.mark.parametrize(
    ("arguments", "status", "remedy"),
    [
        ("analyze nowhere.hea", 1, "nowhere.hea"),
        ("analyze ecg.csv", 1, "--fs"),
        ("analyze ecg.hea --channel V9", 1, "Choose from"),
        ("analyze ecg.hea --start 99", 1, "within its 30 s"),
        ("analyze ecg.hea --bench platfrom", 2, "Did you mean 'platform'"),
        ("analyze ecg.hea --bench gone.json", 1, "Check the path"),
        ("analyze ecg.hea --swap qrs=so-chen", 2, "Did you mean 'so-chan'"),
        ("analyze ecg.hea --swap qrs", 2, "BLOCK=VI"),
        ("analyze ecg.hea --set qrz.x=1", 2, "Did you mean 'qrs'"),
        ("analyze ecg.hea --set baseline.colour=1", 2, "has no control 'colour'"),
        ("analyze ecg.hea --set baseline.long_ms=-1", 2, "from 10 to 3000 ms"),
        ("analyze ecg.hea --fs nan", 2, "above 0"),
        ("analyze ecg.hea --report r.docx", 2, ".html or .pdf"),
        ("analyze ecg.hea ecg.hea --report r.html", 2, "--out"),
        ("analyze", 2, "--help"),
        ("analyze sim", 1, "ecglab record"),
        ("score ecg.csv --fs 500", 1, "no reference beats"),
        ("--terminal --source sim:nonsense", 2, "Choose from: sinus"),
        ("--terminal --source nowhere.csv", 1, "nowhere.csv"),
        ("blocks nonsense", 2, "There is no VI"),
        ("analyse", 2, "analyze"),
    ],
)
def test_a_mistake_gets_one_line_with_the_remedy(truth, capsys, arguments, status, remedy):
    got, out, err = command(capsys, *arguments.split())
    assert (got, out, len(err.splitlines())) == (status, "", 1)
    assert remedy in err


def test_a_class_folder_without_qt_on_two_cores(truth, tmp_path):
    folder = tmp_path / "class"
    folder.mkdir()
    for name in ("=Zoë.csv", "=Zoë.txt"):
        (folder / name).write_bytes(Path("ecg.csv").read_bytes())
    (folder / "broken.edf").write_bytes(b"no")
    (tmp_path / "PyQt5.py").write_text("raise ImportError('no Qt here')", encoding="utf-8")
    flags = ["analyze", "class", "--fs=500", "--out=out", "--jobs=2", "--json"]
    done = in_a_process(*flags)

    assert done.returncode == 1 and "Traceback" not in done.stderr
    assert ["error" in json.loads(line) for line in done.stdout.splitlines()] == [False, False, True]
    assert {path.name for path in Path("out").glob("*.html")} == {"=Zoë.html", "=Zoë-2.html"}
    with Path("out/summary.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["beats"] for row in rows] == [str(len(truth))] * 2 + [""]
    assert "broken.edf" in rows[2]["error"]
    assert "--force" in in_a_process(*flags).stderr


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_with_no_display_the_readings_come_in_the_terminal(truth):
    done = in_a_process("--source", "ecg.hea", "--set", "device.speed=20")
    assert done.returncode == 0
    assert "no display" in done.stderr
    last = done.stdout.splitlines()[-1]
    assert "0:30" in last and "bpm" in last
    assert "".join(truth.labels[-12:]) in last


def test_help_loads_nothing_heavy():
    done = in_a_process("--help", prelude="sys.modules['numpy'] = None")
    assert done.returncode == 0 and "analyze" in done.stdout


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux needs them")
@pytest.mark.parametrize("user_id", [0, 1000])
def test_missing_qt_libraries_are_installed_by_root_and_named_to_others(monkeypatch, user_id):
    ran = []
    monkeypatch.setattr(desktop, "_load", lambda name: None if "icccm" in name and not ran else name)
    monkeypatch.setattr(desktop.shutil, "which", lambda name: name == "apt-get")
    monkeypatch.setattr(desktop.os, "geteuid", lambda: user_id)
    monkeypatch.setattr(desktop.subprocess, "run", lambda line, **_: ran.append(line))
    advice = desktop.ensure_qt_libraries()
    if user_id:
        assert not ran and advice.endswith("sudo apt-get install -y libxcb-icccm4")
    else:
        assert advice is None and ran[-1] == ["apt-get", "install", "-y", "libxcb-icccm4"]


def test_every_public_name_loads():
    assert all(getattr(ecglab, name) is not None for name in ecglab.__all__)
