"""Wide QRS, long QT, the bundle branch blocks, pacing, and PR over all leads."""

import pytest

import ecglab
from tests.instruments.waves.chains import changed, findings, flagged, heart, why_not


@pytest.mark.parametrize(
    ("knobs", "wanted"),
    [
        ({"rhythm": "lbbb"}, {"left_bundle_branch_block"}),
        ({"rhythm": "rbbb"}, {"right_bundle_branch_block"}),
        ({"rhythm": "bigeminy"}, set()),
        ({"infarct": "old-septal"}, set()),
    ],
    ids=str,
)
def test_the_side_of_the_block_is_named(knobs, wanted):
    assert flagged(heart(leads="all", **knobs), "bundle-branch-block") == wanted


def test_one_lead_names_no_side():
    assert "needs leads" in why_not(heart(rhythm="lbbb"), "bundle-branch-block")


@pytest.mark.parametrize("leads", ["II", "all"])
@pytest.mark.parametrize(
    ("knobs", "wanted"),
    [({}, set()), ({"qrs_ms": 160, "qtc_ms": 380}, {"wide_qrs"}), ({"rhythm": "long-qt"}, {"long_qt"})],
    ids=str,
)
def test_wide_qrs_and_long_qt(knobs, wanted, leads):
    assert flagged(heart(leads=leads, **knobs), "qrs-qt") == wanted


@pytest.mark.parametrize("knobs", [{"rate_bpm": 130}, {"leads": "I"}], ids=str)
def test_qt_is_not_judged_at_a_fast_rate_or_in_another_lead(knobs):
    assert findings(heart(qtc_ms=520, **knobs), "qrs-qt").keys() == {"wide_qrs"}


def test_a_pulse_wave_has_no_wide_qrs(data):
    result = ecglab.analyze(data / "bidmc" / "bidmc33.hea", channel="PLETH", start_s=120, end_s=180)
    assert "wide_qrs" not in {item.code for item in result.findings}


def test_nobody_is_cleared_of_a_pacemaker():
    assert "ventricular_pacing" not in findings(heart(leads="all"), "bundle-branch-block")


def test_pr_comes_from_the_other_leads_when_lead_ii_shows_no_p():
    feed = heart(leads="all", pr_ms=250)
    samples = feed.signal.samples.copy()
    samples[1] = heart(p_size=0, pr_ms=250).signal.samples[0]
    reason = findings(changed(feed, samples), "prolonged-pr")["prolonged_pr"].reason
    assert float(reason.split()[2]) == pytest.approx(250, abs=12)


def test_a_real_pacemaker_is_named(data):
    result = ecglab.analyze(data / "ptbxl-more" / "21594_lr.hea")
    assert {item.code: item.level for item in result.findings}["ventricular_pacing"] == "orange"
