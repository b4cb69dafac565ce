"""What users stored with a released ecglab must open whole. These files are never made anew."""

from pathlib import Path

import pytest

import ecglab
from daq.files.writers.tdms import FORMAT as RECORDING_FORMAT
from instruments.core.bench import Note
from instruments.core.benchfile import FORMAT as BENCH_FORMAT

FIXTURES = Path(__file__).parent / "fixtures"
LABELS = list("NNNNVNNNNNNN")


def test_each_format_version_has_a_fixture():
    wanted = [f"format-{version + 1}.json" for version in range(BENCH_FORMAT)]
    wanted += [f"format-{version + 1}.tdms" for version in range(RECORDING_FORMAT)]
    assert [name for name in wanted if not (FIXTURES / name).is_file()] == []


def test_a_bench_of_format_1():
    bench = ecglab.load_bench(FIXTURES / "format-1.json")
    assert (len(bench.blocks), len(bench.wires), len(bench.panel)) == (11, 12, 7)
    assert (bench.blocks["hum"].title, bench.blocks["hum"].bypassed) == ("Réseau", True)
    assert bench.blocks["clean"].values["denoise/threshold"] == 2.5
    assert (bench.panel[-1].control, bench.panel[-1].style) == ("threshold_param", "knob")
    assert bench.notes == (Note("A note", (0, 300)),)
    assert (bench.source, bench.source_controls) == ("sim:pvc", {"rate_bpm": 66})
    result = ecglab.analyze(FIXTURES / "format-1.tdms", bench=bench)
    assert {status.state for status in result.snapshot.statuses.values()} == {"running", "bypassed"}
    assert result.beats.labels.tolist() == LABELS


def test_a_recording_of_format_1():
    recording = ecglab.open_recording(FIXTURES / "format-1.tdms")
    assert (recording.fs, recording.channels, recording.unit, recording.length) == (500, ("II",), "mV", 5000)
    assert recording.read(0, 5000).sum() == 183.9154052734375
    assert recording.reference.labels.tolist() == LABELS
    assert recording.reference.time_s[4] == pytest.approx(3.38605026)
    assert ecglab.load_bench(FIXTURES / "format-1.tdms").blocks["qrs"].values["threshold_param"] == 7
