import re
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ecglab
from daq.files import open_recording
from daq.files.exporting import Export
from instruments.core import EcgLabError
from tests.daq.files.samples import aecg, lead


@pytest.fixture
def opened(tmp_path):
    def write_and_open(text, encoding="utf-8"):
        (tmp_path / "ecg.xml").write_text(text, encoding=encoding)
        return open_recording(tmp_path / "ecg.xml")

    return write_and_open


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_origin_scale_and_increment(opened, encoding):
    recording = opened(aecg(prolog='\n<?xml version="1.0" encoding="UTF-8"?><!-- é -->'), encoding)
    assert (recording.channels, recording.fs, recording.unit) == (("aVR",), 250, "µV")
    assert lead(recording).tolist() == [1002.5, 1005, 1007.5]


def test_the_hl7_sample_gives_its_rhythm_strip_not_its_median_beat(data):
    recording = open_recording(data / "userfiles" / "ecg_hl7.xml")
    assert (len(recording.channels), recording.duration_s) == (12, 10)
    assert recording.started == datetime(2002, 11, 22, 9, 10)


def test_entities_are_neither_expanded_nor_read(opened, tmp_path):
    (tmp_path / "digits.txt").write_text("7 8 9", encoding="utf-8")
    for definition in ('"1 2 3"', f'SYSTEM "{(tmp_path / "digits.txt").as_uri()}"'):
        with pytest.raises(EcgLabError, match="entities"):
            opened(aecg("&e;", prolog=f"<!DOCTYPE AnnotatedECG [<!ENTITY e {definition}>]>"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (aecg()[:-30], "cut short"),
        (aecg("<a>" * 200 + "</a>" * 200), "100 levels"),
        (aecg("1 two 3"), "not all numbers"),
        (aecg(""), "no waveforms"),
        (aecg(scale=""), "no scale"),
        (aecg().replace('unit="ms"', ""), "--fs"),
        ('<?xml version="1.0"?><Recipe/>', "no HL7 aECG"),
        ("<RestingECG><Waveform>1</Waveform></RestingECG>", "GE MUSE XML without a rhythm strip"),
    ],
    ids=range(8),
)
def test_refusals_name_the_cause(opened, text, cause):
    with pytest.raises(EcgLabError, match=cause):
        opened(text)


ODD = st.sampled_from(["", "0", "-1", "nan", "inf", "1e308", "1e-320", "99999999999999", "s", "<", "&x;"])
PIECES = aecg().split('"')


@settings(max_examples=200)
@given(
    changes=st.dictionaries(st.integers(0, len(PIECES) - 1), ODD | st.text(max_size=5), max_size=3),
    keep=st.none() | st.integers(0, 500),
)
@pytest.mark.filterwarnings("error")
def test_any_input_gives_samples_or_a_clear_error(opened, changes, keep):
    try:
        recording = opened('"'.join(changes.get(i, piece) for i, piece in enumerate(PIECES))[:keep])
    except EcgLabError as error:
        assert error.__cause__ is None, "only the last resort caught this"
        assert "ecg.xml" in str(error) and "\n" not in str(error)
    else:
        assert len(lead(recording)) == 3


@pytest.mark.parametrize("started", [None, datetime(2025, 3, 4, 12, 0, 0, 250_000)])
def test_an_export_keeps_gaps_at_its_ends_and_its_beats_in_place(tmp_path, started):
    signal = ecglab.simulate(12, 250).signal
    samples = np.where((signal.time_s < 2) | (signal.time_s >= 11), np.nan, signal.samples)
    recording = replace(ecglab.Recording.of(signal.with_samples(samples), "a"), started=started)
    Export(tmp_path / "a.xml", beats="bench").run(recording, ecglab.load_bench("platform"))
    again = open_recording(tmp_path / "a.xml")
    np.testing.assert_allclose(lead(again), samples[0], atol=1e-3)
    assert again.started == started
    text = (tmp_path / "a.xml").read_text(encoding="utf-8")
    peaks_ms = re.findall(r'WAVC_RWAVE.*?"PQ" value="([\d.]+)"', text, re.DOTALL)
    found = ecglab.analyze(again, bench="platform").beats
    np.testing.assert_allclose(np.array(peaks_ms, float) / 1000, found.time_s, atol=0.005)
