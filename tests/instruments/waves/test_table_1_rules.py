from dataclasses import replace

import numpy as np
import pytest

from instruments.common.beat_rule import BeatRule
from instruments.core import Beats
from instruments.rhythm.ventricular_tachycardia import VentricularTachycardia
from tests.instruments.waves.chains import changed, findings, flagged, heart, run, why_not

ONE_LEAD_RULES = ("prolonged-pr", "hidden-p", "ventricular-tachycardia", "st-elevation", "t-inversion")


@pytest.mark.parametrize(
    ("knobs", "wanted"),
    [
        ({}, set()),
        ({"rhythm": "pvc"}, set()),
        ({"rhythm": "tachycardia"}, set()),
        ({"pr_ms": 185}, set()),
        ({"qrs_ms": 150}, set()),
        ({"st_mv": -0.1}, set()),
        ({"pr_ms": 220}, {"prolonged_pr"}),
        ({"rhythm": "af"}, {"hidden_p"}),
        ({"rhythm": "vt"}, {"ventricular_tachycardia"}),
        ({"st_mv": 0.25}, {"st_elevation"}),
        ({"t_size": -1}, {"t_inversion"}),
    ],
)
@pytest.mark.parametrize("leads", ["II", "all"])
def test_each_knob_lights_its_own_finding(knobs, wanted, leads):
    snapshot = run(heart(leads=leads, seed=1000, **knobs), *ONE_LEAD_RULES)
    items = [item for rule in ONE_LEAD_RULES for item in snapshot.output(f"{rule}.findings").items]
    assert items
    assert {item.code for item in items if item.level != "green"} == wanted


def test_noise_gives_no_finding_even_when_beats_are_marked_in_it():
    feed = heart(leads="all")
    noise = changed(feed, np.random.default_rng(0).normal(0, 0.5, feed.signal.samples.shape))
    rules = (*ONE_LEAD_RULES, "old-infarction", "lvh", "rr-deviation")
    snapshot = run(noise, *rules, labelled=False)
    for rule in rules:
        assert not snapshot.output(f"{rule}.findings").items, rule
        assert "could not be checked" in snapshot.statuses[rule].warnings[0]


def test_pr_cannot_be_checked_in_fibrillation():
    assert "P wave" in why_not(heart(60, rhythm="af", seed=1000), "prolonged-pr")


def test_the_reason_gives_the_pr_interval():
    reason = findings(heart(pr_ms=260), "prolonged-pr")["prolonged_pr"].reason
    assert float(reason.split()[2]) == pytest.approx(260, abs=10)


@pytest.mark.parametrize("rule", ["st-elevation", "t-inversion"])
@pytest.mark.parametrize(
    "fields", [{"unit": None}, {"unit": "V"}, {"channels": ("ai0",)}, {"channels": ("aVR",)}]
)
def test_st_and_t_need_a_unit_a_believable_size_and_a_known_lead(rule, fields):
    feed = heart(st_mv=0.3, t_size=-1)
    assert "could not be checked" in why_not(changed(feed, feed.signal.samples, **fields), rule)


def test_swapped_electrodes_are_no_t_inversion():
    feed = heart()
    assert "upright" in why_not(changed(feed, -feed.signal.samples), "t-inversion")


def test_ventricular_tachycardia_without_a_classifier_and_as_published():
    rule, wide = "ventricular-tachycardia", heart(qrs_ms=150)
    assert flagged(heart(rhythm="vt"), rule, labelled=False)
    assert not flagged(wide, rule, labelled=False)
    assert flagged(wide, rule, as_published=True)


@pytest.mark.parametrize(
    ("labels", "rr_s", "episodes"),
    [("NVVVNVVVVN", 0.4, [0.2, 1.4, 1.8, 3.4]), ("NVVNVVNVVN", 0.4, []), ("NVVVVVVVVN", 0.7, [])],
)
def test_a_run_is_three_fast_v_beats(labels, rr_s, episodes):
    beats, vi = Beats.at(np.arange(10) * rr_s, 10, label=list(labels)), VentricularTachycardia()
    vi.setup(beats)
    (finding,) = vi.process(beats).items
    assert np.ravel(finding.episodes) == pytest.approx(episodes)
    assert (finding.level, finding.percent) == (("red", 70) if episodes else ("green", 0))


def test_a_gap_breaks_a_run():
    beats, vi = Beats.at(np.arange(4) * 0.4, 10, label=list("VVVV")), VentricularTachycardia()
    beats = replace(beats, columns={**beats.columns, "rr_s": np.array([np.nan, 0.4, np.nan, 0.4])})
    vi.setup(beats)
    assert vi.process(beats).items[0].level == "green"


@pytest.mark.parametrize(
    ("holds", "stands"), [(np.arange(400) % 10 == 0, False), (np.arange(400) >= 360, True)]
)
def test_a_sustained_tenth_counts_and_a_scattered_tenth_does_not(holds, stands):
    verdict = BeatRule("code", "red", lambda means: f"{means[0]:g}.")
    verdict.count(np.arange(400.0), holds, holds[:, np.newaxis] * 2.0)
    finding = verdict.finding
    assert (finding.level == "red", finding.percent, len(finding.episodes)) == (stands, 10, stands)
    assert finding.reason == f"{2 if stands else 0.2}. It held in 40 of 400 beats."
