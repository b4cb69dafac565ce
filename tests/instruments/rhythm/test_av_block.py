"""AV block and atrial flutter, which are both read between the beats."""

import numpy as np
import pytest

import ecglab
from ecglab.conformance import wire_difference
from instruments.core import run_bench
from instruments.rhythm.av_block import patterns
from instruments.rhythm.av_block.patterns import Interval
from sim.device import simulate
from tests.chains import in_chunks
from tests.instruments.waves.chains import changed, findings, flagged, heart, why_not

KINDS = {
    "mobitz-1": "av_block_wenckebach",
    "mobitz-2": "av_block_mobitz_2",
    "two-to-one": "av_block_2_to_1",
    "complete": "av_block_complete",
}


def raised(result):
    return {item.code: item for item in result.findings if item.level != "green"}


@pytest.mark.parametrize(("kind", "code"), KINDS.items())
@pytest.mark.parametrize("gain", [1, -300])
def test_each_block_is_named_and_nothing_else_at_any_gain(kind, code, gain):
    samples = simulate(24, 250, rhythm="av-block", av_block=kind, rate_bpm=80, seed=7).signal.samples[0]
    assert raised(ecglab.analyze(gain * samples, fs=250)).keys() == {code, "blocked_p"}


def test_a_blocked_p_wave_is_marked_midway_between_the_conducted_ones():
    feed = heart(20, rhythm="av-block", av_block="mobitz-2", breathing_percent=0, lf_percent=0)
    p_s = feed.reference.column("p_s")
    wanted_s = ((p_s[1:] + p_s[:-1]) / 2)[np.diff(p_s) > 1.2]
    assert np.mean(findings(feed, "av-block")["blocked_p"].episodes, axis=1) == pytest.approx(
        wanted_s, abs=0.03
    )


@pytest.mark.parametrize(
    "knobs",
    [
        {"rate_bpm": 38},
        {"rate_bpm": 55, "breathing_percent": 22, "t_size": 2.5},
        {"rhythm": "pvc"},
        {"rhythm": "apc"},
        {"rhythm": "av-block", "av_block": "first-degree"},
    ],
    ids=str,
)
def test_a_long_interval_without_a_p_wave_in_it_is_clear(knobs):
    assert not flagged(heart(40, **knobs), "av-block")


@pytest.mark.parametrize("knobs", [{"rhythm": "af"}, {"p_size": 0}], ids=str)
def test_without_p_waves_it_is_not_checked(knobs):
    assert "could not be checked" in why_not(heart(20, **knobs), "av-block")


@pytest.mark.parametrize(
    ("opening_p_s", "blocked_s", "code"),
    [(-0.16, 0.64, patterns.MOBITZ_2), (-0.3, 0.57, patterns.WENCKEBACH), (-0.16, 0.4, None)],
)
def test_the_ladder_by_hand_and_a_blocked_premature_p_is_no_block(opening_p_s, blocked_s, code):
    block = patterns.second_degree([Interval(0.0, 1.6, 0.85, opening_p_s, (blocked_s, 1.44), True)])
    assert (block and block.code) == code


def test_record_231_is_two_to_one_block_and_not_bradycardia(data):
    recording = ecglab.open_recording(data / "mitdb" / "231.hea")
    found = raised(ecglab.analyze(recording, start_s=60, end_s=200))
    assert found["av_block_2_to_1"].episodes == (pytest.approx((97.6, 149), abs=5),)
    assert not {"bradycardia", "apc", "atrial_run"} & found.keys()


@pytest.mark.parametrize(
    ("knobs", "wanted"),
    [({"rhythm": "flutter"}, True), ({"rhythm": "af"}, False), ({"rate_bpm": 120, "t_size": 0.6}, False)],
    ids=str,
)
def test_flutter_is_told_from_fibrillation_and_from_t_and_p(knobs, wanted):
    if wanted:
        assert "at 300 a minute" in findings(heart(20, **knobs), "atrial-flutter")["atrial_flutter"].reason
    else:
        assert "is not checked" in why_not(heart(20, **knobs), "atrial-flutter")


def test_flutter_needs_a_lead_that_shows_it():
    feed = heart(rhythm="flutter")
    assert "II, III, aVF or V1" in why_not(
        changed(feed, feed.signal.samples, channels=("ai0",)), "atrial-flutter"
    )


@pytest.mark.parametrize(
    "knobs",
    [
        {"rhythm": "av-block"},
        {"rhythm": "av-block", "av_block": "complete"},
        {"rhythm": "flutter"},
        {"rhythm": "vf"},
        {"rhythm": "lbbb", "leads": "all"},
    ],
    ids=str,
)
def test_chunking_changes_none_of_the_new_findings(knobs):
    feed, bench = simulate(22, 200, **knobs), ecglab.load_bench("full")
    whole, live = (
        run_bench(bench, each).output("wave-findings.findings") for each in (feed, in_chunks(feed, 77))
    )
    assert any(item.level != "green" for item in whole.items)
    assert wire_difference(whole, live) == ""
