"""One test for each kind of file that users have had misread or refused. The inputs are made here.

The numbers are those of the rows of cases/expected.csv in the data folder, whose own files are tried last.
"""

import csv

import numpy as np
import pytest

import ecglab
from tests.daq.files import layouts
from tests.daq.files.layouts import clock, counts, heart, lines, pulse_wave
from tests.daq.files.samples import lead

# A rate outside the usual range, or a poor signal, is no diagnosis.
NO_DIAGNOSIS = {"signal_quality", "bradycardia", "tachycardia"}


def raised(analysis):
    return {finding.code for finding in analysis.findings if finding.level != "green"}


def table(samples, fs):
    return "Time (s),ECG (mV)\n" + lines("{:.4f},{:.3f}", np.arange(len(samples)) / fs, samples)


@pytest.fixture
def saved(tmp_path):
    def save(content, name="a.txt"):
        path = tmp_path / name
        content(path) if callable(content) else path.write_text(content, encoding="utf-8")
        return path

    return save


def millis(samples):
    return "time_ms,adc\n" + lines("{},{}", 1 + np.arange(len(samples)) * 1024 // 1000, counts(samples))


def polar(samples):
    late_s = np.random.default_rng(9).uniform(0, 0.045, len(samples) // 73 + 1).repeat(73)[: len(samples)]
    return "time_s,ecg_uv\n" + lines("{:.6f},{:.0f}", np.arange(len(samples)) / 130 + late_s, 1000 * samples)


def arduino_ide(samples):
    rows = np.arange(len(samples))
    return lines(
        "{} -> {},{}", clock(45296 + np.ceil((rows + 1) / 6.8) * 0.034), 1500 + 5 * rows, counts(samples)
    )


def shimmer(samples):
    names = ("Timestamp_Unix", "ECG_EMG_Status1", "ECG_LA-RA_24BIT", "ECG_LL-RA_24BIT")
    head = '"sep=\t"\n' + "".join(f"S_{name}_CAL\t" for name in names) + "\nms\tno_units\tmV\tmV\t\n"
    times_ms = 1.7e12 + np.arange(len(samples)) / 0.256
    return head + lines("{:.15E}\t128.0\t{:.5f}\t{:.5f}\t", times_ms, samples / 2 + 3, samples - 8)


def scope(samples):
    noise = np.random.default_rng(13).normal(0, 0.01, len(samples))
    return "x-axis,1,2\nsecond,Volt,Volt\n" + lines(
        "{:+E},{:+.4E},{:+.3E}", np.arange(len(samples)) / 250 - 5, samples, noise
    )


def labview_graph(samples):
    cells = [f"{value:g}" if abs(value) >= 1 else f"{1000 * value:.0f}m" for value in samples]
    return "Time - Plot 0\tAmplitude - Plot 0\n" + lines("{:g}\t{}", np.arange(len(samples)) / 500, cells)


def wfdb(first_line):
    return lambda x: lambda path: layouts.write_wfdb(path, first_line, II=x)


JAPANESE = ("デバイス", "サンプルレート", "リード", "単位")
GERMAN = ("Gerät", "Messrate", "Ableitung", "Einheit")
# By row: the file's name, its rate and whether that must be given, its maker, its channel and unit, and the
# values that it holds for samples in mV.
READ = {
    "03": (
        "a.mat",
        400,
        False,
        lambda x: (
            lambda path: layouts.write_mat(
                path, layouts.labchart_variables([[x / 1000, pulse_wave(len(x), 400)]], 400)
            )
        ),
        "ECG",
        "V",
        lambda x: x / 1000,
    ),
    "07": ("a.csv", 976.5625, False, millis, "adc", None, counts),
    "09": ("a.csv", 130, False, polar, "ecg", "µV", lambda x: 1000 * x),
    "11": ("a.txt", 200, False, arduino_ide, "ECG", None, counts),
    "12": ("a.csv", 256, False, shimmer, "S_ECG_LL-RA_24BIT_CAL", "mV", lambda x: x - 8),
    "13": ("a.csv", 250, False, scope, "1", "V", np.array),
    "16": ("a.hea", 500, False, wfdb("a.mat 1 500 5000 05-May-2020 09:49:17"), "II", "mV", np.array),
    "18": ("a.hea", 500, False, wfdb("a 1 500 5000 2006"), "II", "mV", np.array),
    "19": ("a.hea", 500, False, wfdb("a 1 500 0"), "II", "mV", np.array),
    "20": (
        "a.edf",
        500,
        False,
        lambda x: lambda path: layouts.write_edf_with_empty_signal(path, x, 500),
        "ECG",
        "mV",
        np.array,
    ),
    "21": (
        "a.txt",
        500,
        True,
        lambda x: lines("\t".join(["{}"] * 100), *x.reshape(-1, 100).T),
        "ECG",
        None,
        np.array,
    ),
    "22": ("a.txt", 200, True, lambda x: lines("ECG:{},BPM:72", counts(x)), "ECG", None, counts),
    "23": ("a.txt", 500, False, labview_graph, "Amplitude - Plot 0", None, np.array),
    "24": (
        "a.csv",
        300,
        False,
        lambda x: layouts.withings(("2025-03-04 12:34:56", x)),
        "signal",
        "µV",
        lambda x: 1000 * x,
    ),
    "25": ("a.csv", 250, False, lambda x: layouts.rigol(x, 250), "CH1", "V", np.array),
    "27": (
        "a.csv",
        512,
        False,
        lambda x: layouts.apple_watch(JAPANESE, x, "512ヘルツ", "リードI"),
        "リードI",
        "µV",
        lambda x: 1000 * x,
    ),
    "28": (
        "a.csv",
        512,
        False,
        lambda x: layouts.apple_watch(GERMAN, x, "512 Hertz", "Ableitung I", comma=True),
        "Ableitung I",
        "µV",
        lambda x: 1000 * x,
    ),
    "29": (
        "a.hea",
        500,
        False,
        lambda x: lambda path: layouts.write_wfdb(path, "a 2 500 5000", RESP=x[::-1], MCL1=x),
        "MCL1",
        "mV",
        np.array,
    ),
    "30": (
        "a.mat",
        500,
        False,
        lambda x: lambda path: layouts.write_mat_73(path, {"ecg": x, "Fs": 500.0}),
        "ECG",
        None,
        np.array,
    ),
    "31": (
        "a.h5",
        500,
        False,
        lambda x: lambda path: layouts.write_opensignals(path, 500, range(len(x)), ECG=counts(x)),
        "ECG (CH1)",
        None,
        counts,
    ),
    "32": (
        "a.xml",
        500,
        False,
        lambda x: layouts.muse(500, I=x / 2, II=x),
        "II",
        "µV",
        lambda x: np.round(x / 0.00488) * 4.88,
    ),
    "33": (
        "a.dcm",
        500,
        False,
        lambda x: lambda path: layouts.write_dicom(path, 500, I=x / 2, II=x),
        "II",
        "µV",
        lambda x: np.round(x / 0.0025) * 2.5,
    ),
}


@pytest.mark.parametrize("row", READ)
def test_every_sample_is_read_at_the_true_rate(saved, row):
    name, fs, must_give_fs, make, channel, unit, held = READ[row]
    samples, rate_bpm = heart(fs)
    recording = ecglab.open_recording(saved(make(samples), name), fs=fs if must_give_fs else None)
    assert recording.fs == pytest.approx(fs, abs=0.05 if fs % 1 else 0)
    assert (recording.channels[recording.lead], recording.unit) == (channel, unit)
    np.testing.assert_allclose(lead(recording), held(samples), atol=1e-9)
    analysis = ecglab.analyze(recording)
    assert analysis.heart_rate_bpm == pytest.approx(rate_bpm, abs=1)
    assert raised(analysis) <= {"signal_quality"}


def test_01_hum_that_a_slow_board_aliases_is_no_fibrillation(saved):
    feed = ecglab.simulate(45, 54, rate_bpm=62, breathing_percent=12, mains_mv=0.12)
    analysis = ecglab.analyze(saved(" ".join(map(str, counts(feed.signal.samples[0])))), fs=54)
    assert analysis.heart_rate_bpm == pytest.approx(60 / np.nanmean(feed.reference.rr_s), abs=1)
    assert raised(analysis) <= NO_DIAGNOSIS


def test_02_a_rate_that_glides_up_is_no_atrial_run(saved):
    steady = ecglab.simulate(50, 1000, rate_bpm=68).signal
    speed = np.interp(np.arange(40 * 250) / 250, (24, 32), (1, 102 / 68))
    samples = np.interp(np.cumsum(speed) / 250, steady.time_s, steady.samples[0])
    analysis = ecglab.analyze(saved(table(samples, 250)))
    assert 60 / analysis.beats.rr_s[-8:].mean() == pytest.approx(102, abs=3)
    assert set(analysis.beats.labels) == {"N"}
    assert raised(analysis) <= NO_DIAGNOSIS


def test_04_a_mouse_is_said_to_be_beyond_the_detector(saved):
    # 58 beats a minute, played eight times as fast.
    samples = ecglab.simulate(72, 125, rate_bpm=58, mains_mv=0).signal.samples[0]
    analysis = ecglab.analyze(saved(table(samples, 1000)))
    assert analysis.heart_rate_bpm is None
    assert raised(analysis) == {"signal_quality"}
    assert any("beyond the detector" in finding.reason for finding in analysis.findings)


def test_05_a_small_p_under_noise_is_not_called_hidden(saved):
    feed = ecglab.simulate(30, 250, rate_bpm=72, p_size=0.25, muscle_mv=0.03)
    analysis = ecglab.analyze(saved(table(feed.signal.samples[0], 250)))
    assert analysis.heart_rate_bpm == pytest.approx(60 / np.nanmean(feed.reference.rr_s), abs=1)
    assert raised(analysis) <= NO_DIAGNOSIS


def test_06_a_list_of_rr_intervals_gives_the_rate_and_hrv(saved):
    rr_s = ecglab.simulate(120, 100).reference.rr_s[1:].round(6)
    analysis = ecglab.analyze(saved(lines("{}", rr_s)))
    assert analysis.heart_rate_bpm == pytest.approx(60 / rr_s.mean())
    assert analysis.hrv["sdnn_ms"] == pytest.approx(1000 * rr_s.std(ddof=1))
    assert analysis.findings == []


def test_10_labchart_blocks_keep_their_channels_and_no_interval_spans_the_pause(saved):
    samples, _ = heart(200, 20)
    parts = samples[:2060], samples[2160:]
    text = "".join(
        layouts.labchart_header() + lines("{:g}\t{}\t{}", np.arange(len(x)) / 200, x, pulse_wave(len(x), 200))
        for x in parts
    )
    recording = ecglab.open_recording(saved(text))
    assert (recording.channels, recording.fs, recording.unit) == (("ECG", "Pulse"), 200, "mV")
    np.testing.assert_array_equal(lead(recording), [*parts[0], *[np.nan] * 200, *parts[1]])
    assert not any("cells" in warning for warning in recording.warnings)
    beats = ecglab.analyze(recording).beats
    assert np.isnan(beats.since(10.3).rr_s[0]) and np.nanmax(beats.rr_s) < 1


def test_13_a_channel_number_that_is_also_a_name_is_pointed_out(saved):
    recording = ecglab.open_recording(saved(scope(heart(250)[0])), channel="1")
    assert recording.channels[recording.lead] == "2"
    assert "Another channel is named '1': for that one, give --channel 0" in recording.warnings[0]


def test_15_right_beats_in_a_poor_trace_give_the_rate_with_a_caution(saved):
    cautioned = 0
    for muscle_mv in (0.3, 0.35, 0.4):
        feed = ecglab.simulate(10, 250, rate_bpm=92, muscle_mv=muscle_mv)
        analysis = ecglab.analyze(saved(table(feed.signal.samples[0], 250)))
        assert raised(analysis) <= {"signal_quality"}
        if analysis.heart_rate_bpm is not None:
            assert analysis.heart_rate_bpm == pytest.approx(60 / np.nanmean(feed.reference.rr_s), abs=2)
            cautioned += bool(raised(analysis))
    assert cautioned


def test_the_published_cases_themselves(data):
    with (data / "cases" / "expected.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    tested = {*READ, *(name[5:7] for name in globals() if name.startswith("test_"))}
    for row in rows:
        assert row["file"][:2] in tested
        fs = float(row["flags"].removeprefix("--fs ")) if row["flags"] else None
        analysis = ecglab.analyze(data / "cases" / row["file"], fs=fs)
        assert raised(analysis) <= NO_DIAGNOSIS, row["file"]
        if row["fs"]:
            assert analysis.fs == pytest.approx(float(row["fs"]), abs=0.05), row["file"]
        if row["heart_rate_bpm"]:
            assert analysis.heart_rate_bpm == pytest.approx(float(row["heart_rate_bpm"]), abs=1), row["file"]
