import numpy as np
import pytest

from instruments.core import Feed, run_bench
from instruments.matching import Counts, compare_beats
from sim.device import SimulatedDevice, simulate
from tests.beat_chain import beat_chain, beats_of, counts_of, recorded
from tests.chains import feed_of, in_chunks


@pytest.mark.parametrize(
    "controls",
    [
        {"rhythm": "pvc", "fs": 100},
        {"rhythm": "pvc", "qrs_ms": 160},
        {"rhythm": "apc", "fs": 2048},
        {"rhythm": "bigeminy", "leads": "V1"},
        {"rhythm": "af"},
        {"rhythm": "vt"},
        {"rhythm": "av-block", "av_block": "mobitz-1"},
        {"rhythm": "av-block", "av_block": "mobitz-2"},
        {"breathing_percent": 25, "breaths_per_min": 6, "rate_bpm": 60},
        {"breathing_percent": 20, "breaths_per_min": 12},
    ],
    ids=str,
)
def test_labels_are_the_simulators_truth(controls):
    feed = simulate(45, **controls)
    assert beats_of(feed).before(44).labels.tolist() == feed.reference.before(44).labels.tolist()


def test_bigeminy_that_starts_on_the_ventricular_beat():
    feed = simulate(14, rhythm="bigeminy")
    first_s = feed.reference.time_s[feed.reference.labels == "V"][0]
    labels = beats_of(feed.signal.samples[0, round((first_s - 0.2) * 500) :]).labels
    assert "".join(labels[:10]) == "VN" * 5


def test_a_wide_shape_that_takes_over_at_a_calm_rate_is_no_endless_run_of_pvcs():
    narrow, wide = simulate(60), simulate(40, qrs_ms=200, axis_deg=-100, size=2)
    beats = beats_of(np.hstack([narrow.signal.samples[0], wide.signal.samples[0]]))
    assert set(beats.between(75, 99).labels) == {"N"}


@pytest.mark.parametrize("rate_bpm", [100, 120, 160])
@pytest.mark.parametrize("rest", [{}, {"breaths_per_min": 6, "breathing_percent": 12}], ids=str)
def test_a_healthy_heart_that_speeds_up_has_no_apcs(rest, rate_bpm):
    heart = SimulatedDevice(**rest)
    before = heart.generate(20_000)
    heart.tune(rate_bpm=rate_bpm, breaths_per_min=21, breathing_percent=1, lf_percent=1)
    beats = beats_of(Feed.join([before, heart.generate(20_000)]).signal.samples[0]).before(79)
    assert set(beats.labels) == {"N"}
    assert 60 / beats.rr_s[-10:].mean() == pytest.approx(rate_bpm, rel=0.03)


def test_a_gap_after_a_beat_is_no_pause():
    samples = simulate(60).signal.samples[0].copy()
    samples[np.arange(len(samples)) % 1500 >= 1000] = np.nan
    labels = beats_of(samples).labels
    assert set(labels) <= {"N", "Q"} and (labels == "N").sum() > 35


def test_each_beat_says_why_and_each_shape_has_its_family():
    beats = beats_of(simulate(40, rhythm="pvc")).before(39)
    pvcs, normal = beats.select(beats.labels == "V"), beats.select(beats.labels == "N")
    assert all(reason.startswith("Early, unlike the dominant beat") for reason in pvcs.columns["reason"])
    assert (pvcs.column("rr_ratio") < 0.9).all() and (pvcs.column("width_ratio") > 1.2).all()
    assert (normal.column("family") == normal.column("dominant_family")).all()
    assert not set(pvcs.column("family")) & set(normal.column("family"))


def test_two_beats_are_too_few_to_judge():
    feed = simulate(10)
    beats = beats_of(feed.signal.samples[0, : round((feed.reference.time_s[1] + 0.5) * 500)])
    assert beats.labels.tolist() == ["Q", "Q"]
    assert "Too few" in beats.columns["reason"][0]


def test_a_lone_beat_before_a_long_gap_does_not_hold_up_a_live_run():
    samples = simulate(30, rhythm="pvc").signal.samples[0].copy()
    samples[700:7000] = np.nan
    whole = beats_of(samples)
    live = run_bench(beat_chain(), in_chunks(feed_of(samples), 333)).output("classifier.beats")
    assert live.labels.tolist() == whole.labels.tolist()
    assert set(whole.before(2).labels) == {"Q"} and set(whole.between(15, 29).labels) == {"N", "V"}


def test_the_aami_bigeminy_waveform_has_80_beats_a_minute_and_every_other_is_ventricular(data):
    beats = beats_of(recorded(data, "userfiles/aami3a.csv", fs=720))
    assert 60 / np.nanmean(beats.rr_s) == pytest.approx(80, abs=1)
    assert "".join(beats.labels) == "NV" * 40


def test_a_paced_rhythm_is_normal_for_its_owner(data):
    labels = beats_of(recorded(data, "mitdb/102", 300, channel=0)).labels
    assert (labels == "N").mean() > 0.9


def test_ectopic_beats_of_ds2_records(data):
    v = sum((counts_of(recorded(data, f"mitdb/{name}", 600))["v"] for name in (214, 221, 233)), Counts())
    assert v.se_percent > 94 and v.ppv_percent > 96
    feed = recorded(data, "mitdb/100")
    s = compare_beats(feed.reference, beats_of(feed))["s"]
    assert s.se_percent > 80 and s.ppv_percent > 90
