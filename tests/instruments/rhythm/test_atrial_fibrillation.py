import numpy as np
import pytest

import ecglab
from benchmarks.common.rhythm_cases import af_finding, cinc_labels
from instruments.core import Beats, Feed
from instruments.rhythm.atrial_fibrillation.vi import AtrialFibrillation
from sim.device import SimulatedDevice, simulate

FS = 250


def findings_of(signal, **options):
    result = ecglab.analyze(signal, **options)
    return {item.code: item for item in result.findings}, result


@pytest.mark.parametrize(("seconds", "bpm"), [(10, 90), (30, 60), (60, 150)])
def test_af_is_found_in_short_and_long_strips(seconds, bpm):
    findings, result = findings_of(simulate(seconds, FS, rhythm="af", rate_bpm=bpm, seed=900))
    assert findings["atrial_fibrillation"].percent == 100
    assert any("no meaning during atrial fibrillation" in line for line in result.warnings)


@pytest.mark.parametrize("breaths_per_min", [6, 10, 15])
def test_deep_breathing_is_neither_af_nor_apcs(breaths_per_min):
    findings, _ = findings_of(
        simulate(90, FS, breaths_per_min=breaths_per_min, breathing_percent=15, seed=901)
    )
    assert (findings["atrial_fibrillation"].level, findings["apc"].level) == ("green", "green")


@pytest.mark.parametrize("rhythm", ["pvc", "apc", "av-block"])
def test_other_irregular_rhythms_are_not_af(rhythm):
    assert findings_of(simulate(60, FS, rhythm=rhythm, seed=902))[0]["atrial_fibrillation"].level == "green"


def test_a_regular_rhythm_without_p_waves_is_not_af():
    beats = simulate(120, 100, seed=903).reference
    assert af_finding(beats.with_columns(p_chance=np.zeros(len(beats)))).level == "green"


@pytest.mark.parametrize("seed", range(5))
def test_nor_is_a_short_strip_of_it_in_a_lead_that_shows_no_p(seed):
    time_s = np.cumsum(np.random.default_rng(seed).normal(0.7, 0.018, 12))
    beats = Beats.at(time_s, 10).with_columns(p_chance=np.zeros(12))
    assert af_finding(beats).level == "green"


def test_a_paroxysm_is_dated_back_to_where_it_was():
    device, parts = SimulatedDevice(fs=FS, seed=904), []
    for rhythm in ("sinus", "af", "sinus"):
        device.tune(rhythm=rhythm)
        parts.append(device.generate(80 * FS))
    finding = findings_of(Feed.join(parts))[0]["atrial_fibrillation"]
    assert finding.episodes == (pytest.approx((80, 160), abs=10),)


def test_an_episode_stops_at_a_gap_but_not_at_pvcs():
    truth = simulate(120, 100, rhythm="af", seed=905).reference
    labels, rr_s = truth.labels.copy(), truth.rr_s.copy()
    labels[40:50], rr_s[100] = "V", np.nan
    episodes = af_finding(truth.with_columns(label=labels, rr_s=rr_s)).episodes
    assert np.ravel(episodes) == pytest.approx(truth.time_s[[0, 99, 100, -1]])


def test_it_says_when_it_could_not_check_or_saw_no_p_waves():
    for count, words in [(5, "not checked"), (20, "RR alone")]:
        beats, block = Beats.at(np.arange(count) * 0.8, 20), AtrialFibrillation()
        block.setup(beats)
        assert len(block.process(beats)[0].items) == (count > 5)
        assert words in block.warnings()[0]


def test_accuracy_floor_on_every_sixth_hand_held_record(data):
    called = {True: [], False: []}
    for path, label in list(cinc_labels(data).items())[::6]:
        finding = findings_of(path)[0].get("atrial_fibrillation")
        called[label == "A"].append(finding is not None and finding.level != "green")
    assert np.mean(called[True]) >= 0.8
    assert np.mean(called[False]) <= 0.08
