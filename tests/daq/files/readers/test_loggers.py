"""Other files of the kinds in test_cases.py, from sketches, scopes and watches."""

from datetime import datetime

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daq.files import Ambiguous, open_recording
from daq.recording import Marker
from instruments.core import EcgLabError
from tests.daq.files import layouts
from tests.daq.files.layouts import clock, counts, heart, lines, pulse_wave
from tests.daq.files.samples import everything, lead

FS = 200
ECG = heart(FS)[0]
ADC, ROWS, PULSE = counts(ECG), np.arange(len(ECG)), pulse_wave(len(ECG), FS)
TIMES, STAMPS = ROWS / FS, clock(45296 + np.ceil((ROWS + 1) / 6.8) * 0.034)
BOOT = "ets Jun  8 2016 00:22:57\nrst:0x1 (POWERON_RESET),boot:0x13 (SPI_FAST_FLASH_BOOT)\nentry 0x400805e4\n"


@pytest.fixture
def opened(tmp_path):
    def write_and_open(text, **answers):
        (tmp_path / "a.txt").write_text(text, encoding="utf-8")
        return open_recording(tmp_path / "a.txt", **answers)

    return write_and_open


def wrapped(width, pattern="{}", before="", columns=(), after=""):
    return lines(before + ",".join([pattern] * width) + after, *columns, *ADC.reshape(-1, width).T)


TIMED = {
    "a stamp and one value": lines("{} -> {}", STAMPS, ADC),
    "a greeting and names": "12:34:55.000 -> Starting...\n12:34:55.900 -> ms,ecg\n"
    + lines("{} -> {},{}", STAMPS, 5 * ROWS, ADC),
    "a stamp and labels": lines("{} -> ECG:{} BPM:72", STAMPS, ADC),
    "a stamp and a count": lines("{} -> {}, {}", STAMPS, ROWS, ADC),
    "PlatformIO": lines("{} > {}\t{}", STAMPS, 5000 * ROWS, ADC),
    "Tera Term": lines("[2025-03-04 {}] {},{}", STAMPS, 5 * ROWS, ADC),
    "a stamp and a space": lines("{} {},{}", STAMPS, 1500 + 5 * ROWS, ADC),
    "a labelled time": lines("millis={}; raw={}", 5 * ROWS, ADC),
    "a packet before its time": "samples,timestamp\n"
    + lines('"[' + ", ".join(["{}"] * 10) + ']",{}', *ADC.reshape(-1, 10).T, 5 * ROWS[::10]),
    "a labelled remark": "t,ecg,note\n" + lines("{},{},lap: 3", TIMES, ADC),
    "JSON lines": lines('{{"t_ms": {}, "ecg": {}}}', 5 * ROWS, ADC),
    "boot messages": BOOT + lines("{},{}", 5 * ROWS, ADC),
    "a packet a row": wrapped(20, before="{},", columns=[STAMPS[19::20]]),
    "a packet in a cell": "timestamp,samples\n"
    + wrapped(10, before='{},"[', columns=[1.7e12 + 5 * ROWS[9::10]], after=']"'),
}


@pytest.mark.parametrize("text", TIMED.values(), ids=TIMED)
def test_a_sketchs_log_with_times(opened, text):
    recording = opened(text)
    assert recording.fs == FS
    assert recording.channels[recording.lead] in ("ECG", "ecg", "raw")
    np.testing.assert_array_equal(lead(recording), ADC)


UNTIMED = {
    "the ECG second": lines("BPM:72,ECG:{}", ADC),
    "labels with spaces": lines("Heart Rate: 72 bpm | ECG Value: {}", ADC),
    "words among the labels": lines("Status:OK,ECG:{},lead on", ADC),
    "a greeting of two words": "Starting sensor\n" + lines("{} 72", ADC),
    "Teleplot": lines(">pulse:{}\n>ecg:{}", PULSE, ADC),
    "labels that say nothing": lines("A0:{}\tA1:{}", counts(PULSE), ADC),
    "the rate once a beat": lines("ECG:{}{}", ADC, np.where(ROWS % 160 == 0, "\nBPM:72", "")),
    "the rate between bare samples": lines("{}{}", ADC, np.where(ROWS % 160 == 0, "\nBPM: 72", "")),
    "boot messages": BOOT + lines("{}", ADC),
    **{f"{width} samples a row": wrapped(width) for width in (5, 16, 200, 400) if len(ADC) % width == 0},
    "a short last row": lines(" ".join(["{}"] * 30), *ADC[:1980].reshape(-1, 30).T)
    + " ".join(map(str, ADC[1980:]))
    + "\n",
    "numbered packets": wrapped(20, before="{},", columns=[range(100)]),
}


@pytest.mark.parametrize("text", UNTIMED.values(), ids=UNTIMED)
def test_a_sketchs_log_without_times(opened, text):
    with pytest.raises(Ambiguous, match="--fs"):
        opened(text)
    np.testing.assert_array_equal(lead(opened(text, fs=FS)), ADC)


def test_a_lead_off_mark_among_labelled_lines_is_a_gap(opened):
    text = lines("ECG:{}", ADC[:900]) + "!\nLeads off!\n" + lines("ECG:{}", ADC[902:])
    assert np.flatnonzero(lead(opened(text, fs=FS)) != ADC).tolist() == [900, 901]


def test_a_decimal_comma_after_a_clock_stays_one(opened):
    text = lines("{}\t{}", clock(45296 + TIMES), [str(value).replace(".", ",") for value in ECG])
    np.testing.assert_array_equal(lead(opened(text)), ECG)


@pytest.mark.parametrize("turned", [False, True])
def test_twelve_leads_without_names_are_not_taken_for_one(opened, turned):
    leads = np.outer(np.linspace(0.8, 1.2, 12), ECG - np.linspace(ECG[0], ECG[-1], len(ECG))).round(3)
    table = leads.T if turned else leads
    recording = opened(lines(",".join(["{}"] * len(table)), *table), fs=FS, channel=0)
    np.testing.assert_array_equal(everything(recording), leads)


SCOPES = {
    "Tektronix TBS": layouts.tektronix(FS, ECG),
    "Tektronix, two channels": layouts.tektronix(FS, PULSE, ECG),
    "Tektronix MSO": "Model,MSO2024\nHorizontal Units,S\nSample Interval,0.005\nRecord Length,2000\n"
    "Vertical Units,V\nLabel,\nTIME,CH1\n" + lines("{:e},{}", TIMES - 5, ECG),
    "Rigol, two channels": "X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-5e+00,5.000000e-03\n"
    + lines("{},{},{},", ROWS, PULSE, ECG),
    "Rigol MSO5000": "CH4V,t0 =-2.000000e+00, tInc = 5.000000e-03,\n" + lines("{:e},,", ECG),
    "Rigol with times": "Time(s),CH1(V),t0 = -5s, tInc = 0.005s,\n" + lines("{:e},{:+E},,", TIMES - 5, ECG),
    "Siglent": "Record Length,Analog:2000\nSample Interval,CH1:0.005\nVertical Units,CH1:V\n"
    "Source,CH1\nSecond,Volt\n" + lines("{:e},{}", TIMES, ECG),
    "Owon": "Channel\t\t  :,CH1\nFrequency\t  :,F=1.2Hz\nPeriod \t  :,T=833ms\n"
    "Voltage per ADC value:,20.00mV\nTime interval\t  :,5000.00uS\n\nindex,CH1_Voltage(V)\n"
    + lines("{},{}", ROWS, ECG),
    "PicoScope": "Time,Channel A\n(ms),(V)\n\n" + lines("{},{}", 5 * ROWS - 5000, ECG),
    "WaveForms": "#Digilent WaveForms Oscilloscope Acquisition\n#Sample rate: 200Hz\n"
    "#Samples: 2000\n\nTime (s),Channel 1 (V)\n" + lines("{},{}", TIMES - 5, ECG),
}


@pytest.mark.parametrize("text", SCOPES.values(), ids=SCOPES)
def test_an_oscilloscopes_export(opened, text):
    recording = opened(text)
    assert (recording.fs, recording.unit) == (FS, "V")
    np.testing.assert_array_equal(lead(recording), ECG)


WATCHES = [
    (
        ("Appareil", "Fréquence d’échantillonnage", "Dérivation", "Unité"),
        '"512,414\u00a0hertz"',
        "Dérivation I",
        512.414,
    ),
    (
        ("Dispositivo", "Frecuencia de muestreo", "Derivación", "Unidad"),
        "511,797 hercios",
        "Derivación I",
        511.797,
    ),
    (("设备", "采样率", "导联", "单位"), "513.625赫兹", "导联I", 513.625),
    (("Устройство", "Частота", "Отведение", "Единица"), "512 герц", "Отведение I", 512),
]


@pytest.mark.parametrize(("keys", "rate", "name", "fs"), WATCHES)
def test_an_apple_watch_in_any_language(opened, keys, rate, name, fs):
    recording = opened(layouts.apple_watch(keys, ECG, rate, name, comma="," in rate))
    assert (recording.fs, recording.unit, recording.channels) == (fs, "µV", (name,))
    np.testing.assert_allclose(lead(recording), 1000 * ECG)


def test_a_watchs_sessions_follow_each_other_by_date(opened):
    recording = opened(layouts.withings(("2025-03-05 08:00:00", -ECG), ("2025-03-04 12:00:00", ECG)))
    np.testing.assert_allclose(lead(recording), [*1000 * ECG, *[np.nan] * 300, *-1000 * ECG])
    assert Marker(len(ECG) / 300 + 1, "2025-03-05 08:00:00") in recording.markers


LABCHART = (
    layouts.labchart_header()
    + lines("{:g}\t{}\t{}{}", TIMES, ECG, PULSE, np.where(ROWS == 400, "\t#* stood up 2", ""))
    + layouts.labchart_header("Pulse\tECG", "10.000 V\t500.0 µV", 45720.5 + 15 / 86400)
    + lines("{:g}\t{}\t{:.0f}", TIMES, PULSE, 1000 * ECG)
)


@pytest.mark.parametrize("mark", ".,")
def test_labchart_blocks_lie_at_their_times_with_their_own_ranges_and_comments(opened, mark):
    recording = opened(LABCHART.replace(".", mark))
    np.testing.assert_allclose(lead(recording), [*ECG, *[np.nan] * 1000, *ECG])
    assert (recording.channels, recording.started) == (("ECG", "Pulse"), datetime(2025, 3, 4, 12))
    assert Marker(2.0, "stood up 2") in recording.markers


def test_labchart_pasted_into_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for line in (
        layouts.labchart_header() + lines("{}\t{}\t{}", TIMES[:99], ECG[:99], PULSE[:99])
    ).splitlines():
        book.active.append(line.split("\t"))
    book.save(tmp_path / "a.xlsx")
    recording = open_recording(tmp_path / "a.xlsx")
    assert (recording.fs, recording.channels, recording.unit) == (FS, ("ECG", "Pulse"), "mV")


def test_labchart_without_times(opened):
    recording = opened(layouts.labchart_header() + lines("{}\t{}", ECG, PULSE))
    assert (recording.fs, recording.channels, recording.unit) == (FS, ("ECG", "Pulse"), "mV")
    np.testing.assert_array_equal(lead(recording), ECG)


TEXTS = [*TIMED.values(), *UNTIMED.values(), *SCOPES.values(), LABCHART, layouts.muse(FS, II=ECG[:20])]
TEXTS += [
    layouts.apple_watch(WATCHES[0][0], ECG),
    layouts.withings(("2025-03-05 08:00:00", ECG[:1001] / 1000)),
]


@settings(max_examples=200)
@given(
    st.sampled_from(range(len(TEXTS))),
    st.integers(0, 400),
    st.integers(0, 30),
    st.sampled_from(["", "\n", "\t", ",", "0", "-1", "1e308", "nan", "=", '"', "[", "]", ":"]),
    st.sampled_from([150, 400, 4000]),
)
@pytest.mark.filterwarnings("error")
def test_any_damage_gives_samples_or_a_clear_error(opened, index, at, size, new, keep):
    try:
        recording = opened((TEXTS[index][:at] + new + TEXTS[index][at + size :])[:keep], fs=FS)
    except EcgLabError as error:
        assert error.__cause__ is None, "only the last resort caught this"
    else:
        assert recording.read(0, 1).shape == (len(recording.channels), 1)


def test_a_label_in_another_letter_case_loses_no_sample(tmp_path):
    lines = [f"{'ecg' if value == 340 else 'ECG'}:{value}" for value in range(300, 400)]
    (tmp_path / "log.txt").write_text("\n".join(lines), encoding="utf-8")
    recording = open_recording(tmp_path / "log.txt", fs=250)
    assert recording.read(0, recording.length)[0].tolist() == list(range(300, 400))
