import numpy as np
import pandas as pd
import pytest
from scipy.io import loadmat, savemat

import ecglab
from ecglab.api import as_recording
from tests.daq.files.layouts import heart, pulse_wave
from tests.daq.files.samples import lead

FS = 250
ECG = heart(FS)[0]
TIMES, PULSE = np.arange(len(ECG)) / FS, pulse_wave(len(ECG), FS)
FRAME = pd.DataFrame({"Resp": PULSE, "who": "Ann", "ECG (mV)": ECG})
MOMENTS = pd.date_range("2025-03-04 12:00", periods=len(ECG), freq="4ms")
TIMED = {
    "a time column": FRAME.assign(time_s=TIMES),
    "seconds as the index": FRAME.set_index(TIMES),
    "a named index in ms": FRAME.set_index(pd.Index(np.arange(len(ECG)) * 4, name="time (ms)")),
    "dates as the index": FRAME.set_index(MOMENTS),
    "a time zone": FRAME.set_index(MOMENTS.tz_localize("UTC")),
    "durations as the index": FRAME.set_index(pd.to_timedelta(TIMES, "s")),
    "dates as text": FRAME.assign(when=MOMENTS.strftime("%Y-%m-%d %H:%M:%S.%f")),
    "nullable numbers": FRAME.convert_dtypes().set_index(TIMES),
    "a Series": FRAME.set_index(MOMENTS)["ECG (mV)"],
    "a dict": {"t": list(TIMES), "Resp": PULSE, "ECG_mV": ECG},
    "a dict with the rate": {"Resp": PULSE, "ECG_mV": ECG, "fs": FS},
    "fields": np.rec.fromarrays([PULSE, ECG, TIMES], names="Resp,ECG_mV,time"),
}


@pytest.mark.parametrize("signal", TIMED.values(), ids=TIMED)
def test_names_and_times_are_used(signal):
    recording = as_recording(signal)
    assert (recording.fs, recording.channels[recording.lead], recording.unit) == (FS, "ECG", "mV")
    np.testing.assert_array_equal(lead(recording), ECG)


def test_a_channel_by_name_and_a_gap_in_the_index():
    assert ecglab.analyze(FRAME, fs=FS, channel="Resp", bench="platform").channel == "Resp"
    recording = as_recording(FRAME.set_index(MOMENTS).drop(MOMENTS[500:600]))
    assert np.flatnonzero(np.isnan(lead(recording))).tolist() == list(range(500, 600))


def test_what_loadmat_gives(tmp_path):
    savemat(tmp_path / "a.mat", {"ecg": ECG, "Fs": np.uint8(FS), "unit": "mV"})
    held = loadmat(tmp_path / "a.mat")
    for signal, answers in ((held, {}), (held["ecg"], {"fs": held["Fs"], "unit": held["unit"]})):
        analysis = ecglab.analyze(signal, bench="platform", **answers)
        assert (analysis.fs, analysis.unit) == (FS, "mV")
        assert analysis.heart_rate_bpm == pytest.approx(heart(FS)[1], abs=1)


def test_a_simulated_signal_can_be_written(tmp_path):
    feed = ecglab.simulate(4)
    for signal, beats in ((feed, len(feed.reference)), (feed.signal, 0)):
        ecglab.write_recording(signal, tmp_path / "a.tdms")
        recording = ecglab.open_recording(tmp_path / "a.tdms")
        np.testing.assert_array_equal(lead(recording), feed.signal.samples[0])
        assert len(recording.reference or ()) == beats


SIGNAL = ecglab.Waveform(ECG, FS)
MISUSE = [
    *(
        lambda wrong=wrong: ecglab.analyze(wrong, fs=FS)
        for wrong in (
            None,
            3,
            object(),
            {},
            {"a": "b"},
            {1, 2},
            b"a",
            pd.DataFrame(),
            FRAME[["who"]],
            {"a": [[1], [1, 2]]},
        )
    ),
    *(
        lambda fs=fs: ecglab.analyze(ECG, fs=fs)
        for fs in ("250", [250, 500], np.array([1, 2]), True, np.nan, -1, 1j)
    ),
    lambda: ecglab.analyze(ECG, fs=FS, unit=3),
    lambda: ecglab.analyze(ECG, fs=FS, channel=[0, 1]),
    lambda: ecglab.analyze(SIGNAL, channel=0.5),
    lambda: ecglab.analyze(SIGNAL, fs=np.array([1, 2])),
    lambda: ecglab.analyze(SIGNAL, start_s="1"),
    lambda: ecglab.analyze(SIGNAL, bench=3),
    lambda: ecglab.analyze(ecglab.Waveform(ECG, 0)),
    lambda: ecglab.analyze(ecglab.Waveform(ECG, "250")),
    lambda: ecglab.open_recording(None),
    lambda: ecglab.open_recording(ECG),
    lambda: ecglab.write_recording(ECG, "a.csv"),
    lambda: ecglab.write_recording("a.csv", SIGNAL),
    lambda: ecglab.write_recording(SIGNAL, None),
    lambda: ecglab.write_recording(SIGNAL, "a.edf", beats=[1.0]),
    lambda: ecglab.write_report(SIGNAL, SIGNAL, "a.html"),
    lambda: ecglab.Recording.of(ECG, "a"),
    lambda: ecglab.plot(SIGNAL),
    lambda: ecglab.chain(3),
    lambda: ecglab.chain(["hrv"]),
    lambda: ecglab.load_bench(None),
    lambda: ecglab.simulate("10"),
]


@pytest.mark.parametrize("call", MISUSE, ids=range(len(MISUSE)))
def test_misuse_is_told_in_words(call, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ecglab.EcgLabError) as caught:
        call()
    assert caught.value.__cause__ is None, "only the last resort caught this"
