"""The rules that see only beat times: rate limits and RR ectopy."""

from dataclasses import replace

import numpy as np
import pytest

from instruments.core import Beats
from instruments.rhythm.rate_limits import AgeRateLimits, RateLimits
from instruments.rhythm.rr_ectopy import RrEctopy


def judge(vi, intervals_s, **columns):
    time_s = np.cumsum([0.5, *intervals_s])
    beats = replace(Beats.at(time_s, time_s[-1] + 1, **columns), final=True)
    vi.setup(beats)
    return vi.process(beats)


def levels(findings):
    return {finding.code: finding.level for finding in findings.items if finding.level != "green"}


@pytest.mark.parametrize(
    ("rate_bpm", "expected"),
    [
        (35, {"bradycardia": "red"}),
        (59, {"bradycardia": "orange"}),
        (60, {}),
        (100, {}),
        (101, {"tachycardia": "orange"}),
    ],
)
def test_bose_limits_are_60_and_100(rate_bpm, expected):
    assert levels(judge(RateLimits(), [60 / rate_bpm] * 12)) == expected


@pytest.mark.parametrize(
    ("age", "edges"),
    [("adult", (60, 80, 100, 120)), ("child", (62, 96, 116, 151)), ("baby", (106, 136, 156, 186))],
)
def test_each_edge_of_the_published_table(age, edges):
    bands = [
        {"bradycardia": "red"},
        {"bradycardia": "orange"},
        {},
        {"tachycardia": "orange"},
        {"tachycardia": "red"},
    ]
    for band, edge_bpm in enumerate(edges):
        for rate_bpm, expected in ((edge_bpm - 1, bands[band]), (edge_bpm, bands[band + 1])):
            assert levels(judge(AgeRateLimits(age=age, as_published=True), [60 / rate_bpm] * 12)) == expected


@pytest.mark.parametrize(
    ("age", "rate_bpm", "expected"),
    [
        ("adult", 70, {}),
        ("adult", 130, {"tachycardia": "orange"}),
        ("adult", 160, {"tachycardia": "red"}),
        ("child", 110, {}),
        ("baby", 130, {}),
        ("baby", 70, {"bradycardia": "red"}),
    ],
)
def test_resting_ranges_by_age(age, rate_bpm, expected):
    assert levels(judge(AgeRateLimits(age=age), [60 / rate_bpm] * 12)) == expected


def test_an_episode_that_the_mean_hides_is_orange_unless_as_published():
    intervals_s = [0.7] * 100 + [0.4] * 12 + [0.7] * 100
    assert levels(judge(AgeRateLimits(), intervals_s)) == {"tachycardia": "orange"}
    assert levels(judge(AgeRateLimits(as_published=True), intervals_s)) == {}


@pytest.mark.parametrize("vi", [RateLimits, AgeRateLimits])
def test_two_beats_give_a_warning_and_no_finding(vi):
    rule = vi()
    assert judge(rule, [0.8]).items == ()
    assert "Not enough beats" in rule.warnings()[0]


def test_a_full_pause_is_a_pvc_and_a_short_one_an_apc():
    beats, findings = judge(RrEctopy(), [0.8] * 5 + [0.5, 1.1] + [0.8] * 5 + [0.5, 0.85] + [0.8] * 5)
    assert "".join(beats.labels) == "NNNNNNVNNNNNNSNNNNNN"
    assert levels(findings) == {"pvc": "orange", "apc": "orange"}


def test_bigeminy_is_ectopy_and_not_an_irregular_rhythm():
    beats, findings = judge(RrEctopy(), [0.5, 1.1] * 20)
    assert "".join(beats.labels) == "N" + "VN" * 20
    assert levels(findings) == {"pvc": "red"}


def test_breathing_trips_only_the_published_rule():
    intervals_s = 0.9 + 0.06 * np.sin(np.arange(40) * 2 * np.pi / 5)
    assert levels(judge(RrEctopy(), intervals_s)[1]) == {}
    assert levels(judge(RrEctopy(as_published=True), intervals_s)[1]) == {"pvc": "red"}


def test_the_published_threshold_is_40_ms_either_way():
    beats, _ = judge(RrEctopy(as_published=True), [0.8, 0.839, 0.8, 0.84, 0.8, 0.8])
    assert "".join(beats.labels) == "NNNVVNN"


def test_random_intervals_are_irregular_and_not_ectopic():
    beats, findings = judge(RrEctopy(), np.random.default_rng(0).uniform(0.4, 1.1, 200))
    assert findings.get("irregular_rhythm").percent > 80
    assert (beats.labels != "N").mean() < 0.05


def test_an_unreadable_beat_stays_so_and_makes_no_neighbour_early():
    beats, _ = judge(RrEctopy(), [0.8, 0.8, 0.8, 0.3, 0.5, 0.8, 0.8], label=list("NNNNQNNN"))
    assert "".join(beats.labels) == "NNNNQNNN"
