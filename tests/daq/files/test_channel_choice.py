from dataclasses import replace

import numpy as np
import pytest

from daq.files import Ambiguous, open_recording
from daq.files.channel_choice import choose_channel
from daq.files.opening import read_contents
from tests.daq.files.layouts import heart, lines, pulse_wave
from tests.daq.files.samples import lead

FS = 250
ECG = heart(FS)[0]
ROWS = np.arange(len(ECG))
OTHERS = {
    "pulse wave": pulse_wave(len(ECG), FS),
    "noise": np.random.default_rng(0).normal(size=len(ECG)).round(3),
    "muscle bursts": (np.random.default_rng(1).normal(size=len(ECG)) * (0.05 + (ROWS % 200 < 40))).round(3),
    "beat marks": 1.0 * (ROWS % 208 == 0),
    "a counter": ROWS % 256 - 100.5,
    "hum": np.sin(2 * np.pi * 50.2 * ROWS / FS).round(3),
}


@pytest.fixture
def opened(tmp_path):
    def write_and_open(names, *columns, **answers):
        text = f"t (s),{names}\n" + lines(",".join(["{}"] * (len(columns) + 1)), ROWS / FS, *columns)
        (tmp_path / "a.csv").write_text(text, encoding="utf-8")
        return open_recording(tmp_path / "a.csv", **answers)

    return write_and_open


@pytest.mark.parametrize("other", OTHERS.values(), ids=OTHERS)
def test_the_column_with_an_ecg_is_chosen_and_said(opened, other):
    recording = opened("A0,A1,A2", other, other, -ECG)
    np.testing.assert_array_equal(lead(recording), -ECG)
    assert "'A2' is analysed, as it shows QRS complexes" in recording.warnings[0]


def test_without_one_the_person_is_asked(opened):
    with pytest.raises(Ambiguous, match="--channel"):
        opened("A,B,C,D,E,F", *OTHERS.values())


@pytest.mark.parametrize(
    "names", ["ECG status,ECG", "ecg_bpm,ecg_raw", "S_ECG_Ext_A7,S_ECG_CH1", "ECG_R_Peaks,x"]
)
def test_ecg_in_a_name_does_not_make_one(opened, names):
    np.testing.assert_array_equal(lead(opened(names, OTHERS["beat marks"], ECG)), ECG)


@pytest.mark.parametrize("name", ["MCL1", "MCL6", "V4R", "V8", "CM5", "DII", "Lead MCL", "ЭКГ"])
def test_other_leads_are_known_by_name(opened, name):
    recording = opened(f"RESP,{name}", ECG, OTHERS["noise"], unit="mV")
    assert (recording.lead, recording.warnings) == (1, ())


def test_of_two_good_ecgs_the_first_stays_the_default(opened):
    assert opened("ECG1,ECG2", ECG / 3 + OTHERS["noise"] / 100, ECG, unit="mV").lead == 0


def test_real_leads_are_told_from_pulse_and_breathing(data):
    chosen = []
    for path in sorted((data / "bidmc").glob("*.hea")):
        contents = read_contents(path)
        unnamed = tuple(replace(channel, name="", unit=None) for channel in contents.channels)
        index, _ = choose_channel(replace(contents, channels=unnamed))
        chosen.append(None if index is None else contents.names[index])
    assert set(chosen) <= {"II", None} and chosen.count("II") >= 11
