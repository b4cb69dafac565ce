"""Wide beats that are not ventricular, and runs that are."""

import numpy as np
import pytest

import ecglab
from instruments.core import Beats, Feed
from instruments.rhythm.review.vi import RELABELLED
from instruments.rhythm.ventricular_tachycardia import VentricularTachycardia
from sim.device import SimulatedDevice


def played(stages, **controls):
    device, parts = SimulatedDevice(fs=250, **controls), []
    for seconds, change in stages:
        device.tune(**change)
        parts.append(device.generate(250 * seconds))
    return ecglab.analyze(Feed.join(parts).signal)


def level(result):
    return next(item.level for item in result.findings if item.code == "ventricular_tachycardia")


@pytest.mark.parametrize("rate_bpm", [72, 113])
def test_an_intermittent_block_is_not_ventricular(rate_bpm):
    result = played([(20, {}), (12, {"rhythm": "lbbb"}), (10, {"rhythm": "sinus"})], rate_bpm=rate_bpm)
    assert (result.beats.labels == "V").sum() <= 1 and level(result) == "green"


@pytest.mark.parametrize("rate_bpm", [113, 150])
def test_a_person_whose_usual_beat_is_wide_may_exercise(rate_bpm):
    stages = [(20, {}), (50, {"rate_bpm": rate_bpm, "muscle_mv": 0.06})]
    result = played(stages, rhythm="lbbb", qrs_ms=200, p_size=0.2)
    assert (result.beats.labels == "V").sum() <= 1 and level(result) == "green"


def test_a_wide_rhythm_that_starts_with_a_jump_is_still_tachycardia():
    assert level(played([(20, {}), (15, {"rhythm": "vt", "rate_bpm": 160})], rhythm="lbbb")) == "red"


@pytest.mark.parametrize(
    ("labels", "chance", "reason", "wanted"),
    [
        ("NNVVQNN", 0.9, "", "red"),
        ("NNVVQNN", 0.9, RELABELLED, "green"),
        ("NNVVQNN", 0.1, "", "green"),
        ("NNQQQNN", 0.9, "", "green"),
        ("VNVNVNNQQQN", 0.9, "", "red"),
    ],
)
def test_unreadable_beats_count_in_a_run_only_among_sure_pvcs(labels, chance, reason, wanted):
    chances = [{"N": 0.0, "V": 1.0, "Q": chance}[label] for label in labels]
    columns = {
        "label": list(labels),
        "v_chance": chances,
        "reason": [reason * (each == "Q") for each in labels],
    }
    beats, vi = Beats.at(0.4 * np.arange(len(labels)), 10, **columns), VentricularTachycardia()
    vi.setup(beats)
    assert vi.process(beats).items[0].level == wanted


@pytest.mark.parametrize("rate_bpm", [140, 170, 200])
def test_a_sustained_run_after_sinus_rhythm_is_no_artefact(rate_bpm):
    result = played([(20, {}), (15, {"rhythm": "vt", "rate_bpm": rate_bpm})])
    assert (result.beats.since(21).labels == "V").mean() > 0.8 and level(result) == "red"


def test_no_more_than_all_beats_are_in_a_run():
    found = {item.code: item for item in played([(15, {})], rhythm="vt").findings}
    assert 90 < found["ventricular_tachycardia"].percent <= 100
