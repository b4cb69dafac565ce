import re

import numpy as np
import pytest

import ecglab
from benchmarks.accuracy.waves import outcome
from benchmarks.common import labelled
from instruments.core import Measures
from instruments.twelve_lead.lvh import Hypertrophy
from instruments.twelve_lead.old_infarction import OldInfarction
from tests.instruments.waves.chains import changed, findings, flagged, heart, only_leads, why_not

HEALTHY_MV = {
    f"{wave}_{lead}_mv": size
    for wave, size in (("q", 0.1), ("r", 0.9))
    for lead in ("ii", "iii", "avf", "v5", "v6")
}
HEALTHY_MV |= {"q_v1_mv": 0, "q_v2_mv": 0, "r_v1_mv": 0.2, "r_v2_mv": 0.5, "depth_v1_mv": 1.0}


@pytest.mark.parametrize(
    ("sizes_mv", "wanted"),
    [
        ({}, set()),
        ({"q_iii_mv": 0.31, "q_v5_mv": 0.31, "q_avf_mv": 0.29}, set()),
        ({"q_iii_mv": 0.31, "q_avf_mv": 0.31}, {"old_inferior_mi"}),
        ({"q_v5_mv": 0.31, "q_v6_mv": 0.31}, {"old_lateral_mi"}),
        ({"r_v1_mv": 0.01, "r_v2_mv": 0.02}, {"old_septal_mi"}),
        ({"r_v1_mv": 0.6}, {"old_septal_mi"}),
        ({"r_v6_mv": 2.4}, set()),
        ({"r_v6_mv": 2.6}, {"lvh"}),
    ],
)
def test_the_published_rules(sizes_mv, wanted):
    columns = {name: np.full(5, size) for name, size in (HEALTHY_MV | sizes_mv).items()}
    amplitudes = Measures(np.arange(5.0), columns, 5, units=dict.fromkeys(columns, "mV"))
    items = []
    for vi in (OldInfarction(as_published=True), Hypertrophy(as_published=True)):
        vi.setup(amplitudes)
        items += vi.process(amplitudes).items
    assert len(items) == 4
    assert {item.code: item.percent for item in items if item.level != "green"} == dict.fromkeys(wanted, 100)


@pytest.mark.parametrize("as_published", [False, True])
@pytest.mark.parametrize("wall", [None, "inferior", "lateral", "septal"])
def test_the_simulators_infarcts(wall, as_published):
    feed = heart(leads="all", infarct=f"old-{wall}" if wall else "none")
    assert flagged(feed, "old-infarction", as_published=as_published) == (
        {f"old_{wall}_mi"} if wall else set()
    )


def test_the_reason_gives_q_and_r():
    feed = heart(leads="all", infarct="old-inferior", wander_mv=0, mains_mv=0, muscle_mv=0)
    reason = findings(feed, "old-infarction")["old_inferior_mi"].reason
    q_mv, r_mv = map(float, re.search(r"aVF ([\d.]+)/(\d\.\d+)", reason).groups())
    truth = feed.reference
    avf = feed.signal.between(truth.column("qrs_on_s")[3], truth.column("qrs_off_s")[3]).samples[5]
    assert (q_mv, r_mv) == pytest.approx((avf[0] - avf.min(), avf.max() - avf[0]), abs=0.05)


def test_large_voltages_are_lvh():
    assert not flagged(heart(leads="all"), "lvh")
    assert flagged(heart(leads="all", size=2.5), "lvh") == {"lvh"}


@pytest.mark.parametrize("rule", ["old-infarction", "lvh"])
def test_rules_say_what_they_lack(rule):
    feed = heart(leads="all", infarct="old-inferior")
    assert "needs leads" in why_not(only_leads(feed, "II", "V1"), rule)
    assert "known unit" in why_not(changed(feed, feed.signal.samples, unit=None), rule)
    assert "body-level" in why_not(changed(feed, feed.signal.samples, unit="V"), rule)
    assert "body-level" in why_not(changed(feed, feed.signal.samples, unit="µV"), rule)


def test_two_limb_leads_are_enough_for_the_inferior_wall():
    feed = only_leads(heart(leads="all", infarct="old-inferior"), "II", "I")
    assert set(findings(feed, "old-infarction")) == flagged(feed, "old-infarction") == {"old_inferior_mi"}


@pytest.mark.parametrize(
    ("knobs", "by_default", "as_published"),
    [
        ({}, False, False),
        ({"rhythm": "af"}, True, True),
        ({"rhythm": "bigeminy"}, False, True),
        ({"breathing_percent": 20}, False, True),
    ],
)
def test_only_the_published_af_rule_is_fooled(knobs, by_default, as_published):
    feed = heart(30, seed=1000, **knobs)
    assert any(item.level == "red" for item in findings(feed, "rr-deviation").values()) == by_default
    assert bool(flagged(feed, "rr-deviation", as_published=True)) == as_published


def test_a_ptb_record_with_an_infero_lateral_infarct(data):
    result = ecglab.analyze(data / "userfiles" / "s0010_re.hea", bench="twelve-lead", end_s=15)
    levels = {item.code: item.level for item in result.findings}
    assert (levels["old_inferior_mi"], levels["atrial_fibrillation"]) == ("red", "green")
    assert result.heart_rate_bpm == pytest.approx(82, abs=3)


def test_ventricular_fibrillation_is_not_all_green(data):
    result = ecglab.analyze(data / "userfiles" / "ecg_VF.mat", bench="twelve-lead", start_s=180, end_s=260)
    assert {item.code: item.level for item in result.findings}["ventricular_fibrillation"] == "red"


def test_floors_on_held_out_ptbxl_records(data):
    cases = [case for case in labelled.ptbxl_cases(data) if case.fold == 8]
    results = [ecglab.analyze(case.path, bench="twelve-lead") for case in cases]
    for code in ("old_inferior_mi", "old_septal_mi", "old_lateral_mi", "lvh", "atrial_fibrillation"):
        found = outcome(code, cases, results)
        assert found.sensitivity >= 50, code
        assert found.specificity >= 92, code
