import numpy as np
import pytest
from scipy.signal import lombscargle

from instruments.core import Feed, UsageError
from sim import device as device_module
from sim.controls import AV_BLOCKS, RHYTHMS
from sim.device import SimulatedDevice, simulate

CLEAN = {"wander_mv": 0, "mains_mv": 0, "muscle_mv": 0, "adc_bits": 24}
STEADY = {"breathing_percent": 0, "lf_percent": 0}


def lead(feed, name):
    return feed.signal.samples[feed.signal.channels.index(name)]


def height(feed, name, time_s):
    return np.interp(time_s, feed.signal.time_s, lead(feed, name))


def noise_of(**controls):
    return lead(simulate(120, **CLEAN | controls), "II") - lead(simulate(120, **CLEAN), "II")


@pytest.mark.parametrize("rhythm", RHYTHMS)
def test_any_block_size_gives_the_same_samples_and_truth(rhythm):
    controls = {"rhythm": rhythm, "leads": "all", "motion_mv": 0.5, "seed": 4}
    whole, device = simulate(8, **controls), SimulatedDevice(**controls)
    parts = Feed.join([device.generate(count) for count in [0, 1, 25, 0, 974, *[125] * 24]])
    assert np.array_equal(parts.signal.samples, whole.signal.samples)
    assert np.array_equal(parts.reference.time_s, whole.reference.time_s)
    assert list(parts.reference.labels) == list(whole.reference.labels)


def test_another_seed_is_another_recording():
    assert not np.array_equal(simulate(2, seed=1).signal.samples, simulate(2, seed=2).signal.samples)


def test_it_is_paced_like_a_device_and_does_not_race_after_a_stall(monkeypatch):
    now = [100.0]
    monkeypatch.setattr(device_module.time, "monotonic", lambda: now[0])
    monkeypatch.setattr(device_module.time, "sleep", lambda seconds: now.append(now.pop() + seconds))
    device = SimulatedDevice()
    device.open()
    blocks = [device.read().signal for _ in range(20)]
    assert {(len(block), block.fs, block.unit, block.channels) for block in blocks} == {
        (25, 500, "mV", ("II",))
    }
    assert now[0] == pytest.approx(101.0)
    now[0] = 1000.0
    assert device.read().signal.start == 500
    assert now[0] == pytest.approx(1000.05)


@pytest.mark.parametrize(
    ("controls", "bpm"),
    [
        ({}, 72),
        ({"rate_bpm": 200}, 200),
        ({"rhythm": "bradycardia"}, 48),
        ({"rhythm": "bradycardia", "rate_bpm": 35}, 35),
        ({"rhythm": "tachycardia"}, 120),
        ({"rhythm": "vt"}, 170),
        ({"rhythm": "af", "rate_bpm": 110}, 110),
        ({"rhythm": "bigeminy"}, 72),
        ({"rhythm": "av-block", "av_block": "mobitz-2"}, 54),
    ],
)
def test_the_rate_is_the_one_asked_for(controls, bpm):
    assert 60 / np.nanmean(simulate(300, 100, **controls).reference.rr_s) == pytest.approx(bpm, rel=0.03)


def test_the_trace_leaves_the_baseline_at_the_true_boundaries():
    feed = simulate(10, 2000, rate_bpm=60, pr_ms=220, qrs_ms=120, qtc_ms=450, **CLEAN, **STEADY)
    truth = feed.reference.between(1, 9)
    at = truth.column
    assert at("qrs_on_s") - at("p_on_s") == pytest.approx(0.22)
    assert at("qrs_off_s") - at("qrs_on_s") == pytest.approx(0.12)
    assert at("t_off_s") - at("qrs_on_s") == pytest.approx(0.45)
    for name, inwards_s in [("p_on_s", 0.012), ("p_off_s", -0.012), ("qrs_on_s", 0.008), ("t_off_s", -0.02)]:
        assert np.abs(height(feed, "II", at(name))).max() < 0.001
        assert np.abs(height(feed, "II", at(name) + inwards_s)).min() > 0.005
    for r_s in truth.time_s:
        around = feed.signal.between(r_s - 0.3, r_s + 0.3)
        assert around.time_s[around.samples.argmax()] == pytest.approx(r_s, abs=0.001)


def test_a_pvc_has_a_full_pause_and_an_apc_a_shorter_one():
    for rhythm, label, pair_s in [("pvc", "V", (1.99, 2.01)), ("apc", "S", (1.6, 1.9))]:
        truth = simulate(60, 100, rhythm=rhythm, rate_bpm=60, **STEADY).reference
        rows = np.flatnonzero(truth.labels[:-1] == label)
        pairs = truth.rr_s[rows] + truth.rr_s[rows + 1]
        assert len(rows) >= 4
        assert (truth.rr_s[rows] < 0.8).all()
        assert ((pairs > pair_s[0]) & (pairs < pair_s[1])).all()


def test_af_has_no_p_waves_and_independent_intervals():
    truth = simulate(300, 100, rhythm="af").reference
    assert np.isnan(truth.column("p_s")).all()
    assert np.std(truth.rr_s[1:]) / np.mean(truth.rr_s[1:]) > 0.18
    assert abs(np.corrcoef(truth.rr_s[1:-1], truth.rr_s[2:])[0, 1]) < 0.15


@pytest.mark.parametrize(
    ("kind", "pr_s"),
    list(
        zip(
            AV_BLOCKS,
            [[0.28] * 4, [0.16, 0.24, 0.28, 0.16], [0.16] * 4, [0.16] * 4, [np.nan] * 4],
            strict=True,
        )
    ),
)
def test_each_av_block_has_its_pr_pattern(kind, pr_s):
    at = simulate(10, rhythm="av-block", av_block=kind).reference.column
    assert (at("qrs_on_s") - at("p_on_s"))[:4] == pytest.approx(pr_s, nan_ok=True)


@pytest.mark.parametrize(
    ("controls", "hz"), [({"breathing_percent": 8, "breaths_per_min": 12}, 0.2), ({"lf_percent": 8}, 0.1)]
)
def test_rr_swings_at_the_asked_frequency(controls, hz):
    truth, grid = simulate(300, 100, **STEADY | controls).reference, np.linspace(0.04, 0.4, 361)
    power = lombscargle(truth.time_s[1:], truth.rr_s[1:] - truth.rr_s[1:].mean(), 2 * np.pi * grid)
    assert grid[power.argmax()] == pytest.approx(hz, abs=0.01)


def test_einthoven_and_goldberger_hold_with_noise_and_a_coarse_converter():
    feed = simulate(5, leads="all", rhythm="pvc", motion_mv=1, adc_bits=8)
    assert feed.signal.channels[feed.lead] == "II"
    assert lead(feed, "I") + lead(feed, "III") == pytest.approx(lead(feed, "II"), abs=1e-12)
    assert lead(feed, "aVR") + lead(feed, "aVL") + lead(feed, "aVF") == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("name", ["II", "aVL", "V2"])
def test_one_lead_is_the_same_as_among_twelve(name):
    assert lead(simulate(3, leads=name), name) == pytest.approx(
        lead(simulate(3, leads="all"), name), abs=3e-4
    )


@pytest.mark.parametrize("axis_deg", [-60, 0, 50, 120])
def test_the_axis_read_from_the_leads_is_the_one_asked_for(axis_deg):
    feed = simulate(9, leads="all", axis_deg=axis_deg, **CLEAN)
    spans = zip(feed.reference.column("qrs_on_s"), feed.reference.column("qrs_off_s"), strict=True)
    areas = sum(feed.signal.between(*span).samples.sum(axis=1) for span in spans)
    assert np.degrees(np.arctan2(2 / np.sqrt(3) * areas[5], areas[0])) == pytest.approx(axis_deg, abs=2)


@pytest.mark.parametrize(
    ("infarct", "q_leads"),
    [
        ("none", set()),
        ("old-inferior", {"II", "III", "aVF"}),
        ("old-lateral", {"I", "V5", "V6"}),
        ("old-septal", {"V1", "V2"}),
    ],
)
def test_an_old_infarct_leaves_q_waves_in_its_own_leads(infarct, q_leads):
    feed = simulate(2, leads="all", infarct=infarct, **CLEAN)
    at_20_ms = feed.reference.column("qrs_on_s")[0] + 0.02
    names = ("I", "II", "III", "aVF", "V1", "V2", "V5", "V6")
    assert {name for name in names if height(feed, name, at_20_ms) < -0.2} == q_leads


@pytest.mark.parametrize(
    ("controls", "name", "low_mv", "high_mv"),
    [
        ({}, "II", -0.02, 0.02),
        ({"st_mv": -0.2}, "II", -0.21, -0.18),
        ({"infarct": "acute-inferior"}, "III", 0.2, 0.5),
        ({"infarct": "acute-inferior"}, "aVL", -0.4, -0.1),
        ({"infarct": "acute-anterior"}, "V2", 0.3, 0.6),
    ],
)
def test_st_level(controls, name, low_mv, high_mv):
    feed = simulate(2, leads=name, **controls, **CLEAN)
    assert low_mv < height(feed, name, feed.reference.column("qrs_off_s")[0] + 0.04) < high_mv


@pytest.mark.parametrize(
    ("controls", "rms_mv", "band_hz"),
    [
        ({"wander_mv": 0.3}, 0.3, (0, 0.6)),
        ({"mains_mv": 0.2, "mains_hz": 60}, 0.2 / np.sqrt(2), (59.9, 60.1)),
        ({"muscle_mv": 0.1}, 0.1, (10, 200)),
    ],
)
def test_each_noise_has_its_size_and_band(controls, rms_mv, band_hz):
    noise = noise_of(**controls)
    power, hz = np.abs(np.fft.rfft(noise)) ** 2, np.fft.rfftfreq(len(noise), 1 / 500)
    assert noise.std() == pytest.approx(rms_mv, rel=0.15)
    assert power[(hz >= band_hz[0]) & (hz <= band_hz[1])].sum() > 0.9 * power.sum()


def test_motion_comes_in_bursts():
    per_second = noise_of(motion_mv=1).reshape(120, -1).std(axis=1)
    assert 0.3 < (per_second < 0.01).mean() < 0.85
    assert per_second.max() > 0.8


def test_the_converter_rounds_and_clips():
    samples = simulate(5, adc_bits=4, clip_mv=0.8).signal.samples
    assert samples / 0.1 == pytest.approx(np.rint(samples / 0.1))
    assert samples.max() == pytest.approx(0.7)


def test_a_loose_lead_gives_a_flat_line_at_the_limit():
    samples = simulate(3, lead_off=True).signal.samples
    assert np.ptp(samples) == 0
    assert samples[0, 0] == pytest.approx(5, abs=0.001)


@pytest.mark.parametrize(
    "change",
    [
        *({"rhythm": rhythm} for rhythm in RHYTHMS[1:]),
        {"rate_bpm": 200, "pr_ms": 400, "qrs_ms": 160, "qtc_ms": 600},
        {"axis_deg": -90, "st_mv": 0.5, "infarct": "acute-inferior", "t_size": -2},
        {"wander_mv": 2, "breaths_per_min": 40},
        {"lead_off": True},
    ],
    ids=str,
)
def test_a_live_change_takes_effect_without_a_jump(change):
    controls = {"fs": 4000, **CLEAN, "wander_mv": 0.3}
    device = SimulatedDevice(**controls)
    parts = [device.generate(5200)]
    assert device.tune(**change)
    parts.append(device.generate(18_800))
    assert device.tune(**SimulatedDevice(**controls).values)
    samples = Feed.join([*parts, device.generate(16_000)]).signal.samples[0]
    assert not np.allclose(samples, simulate(10, **controls).signal.samples[0], atol=0.1)
    assert np.abs(np.diff(samples)).max() < 0.04  # an R wave rises by 0.02 mV a sample


def test_a_change_that_takes_a_new_source_changes_nothing():
    device = SimulatedDevice()
    assert not device.tune(fs=250, rate_bpm=100)
    assert device.values["rate_bpm"] == 72


@pytest.mark.parametrize(("beat", "label"), [("pvc", "V"), ("apc", "S")])
def test_fire_gives_one_early_beat_within_two_seconds(beat, label):
    device = SimulatedDevice()
    device.generate(2000)
    device.fire(beat)
    truth = device.generate(5000).reference
    assert list(truth.labels[truth.labels != "N"]) == [label]
    assert truth.time_s[truth.labels == label][0] < 6


@pytest.mark.parametrize("rhythm", RHYTHMS)
@pytest.mark.parametrize("end", ["low", "high"])
def test_every_knob_at_its_limit_still_gives_a_heart(rhythm, end):
    extremes = {
        name: getattr(knob, end) for name, knob in SimulatedDevice.controls.items() if hasattr(knob, end)
    }
    feed = simulate(8, rhythm=rhythm, **extremes)
    assert np.isfinite(feed.signal.samples).all()
    assert len(feed.reference) == 0 if rhythm == "vf" else len(feed.reference) >= 2
    assert (np.diff(feed.reference.time_s) > 0.15).all()


def test_a_bundle_branch_block_is_wide_and_ends_towards_the_blocked_side():
    for rhythm, late_sign_in_v1 in (("lbbb", -1), ("rbbb", 1)):
        feed = simulate(5, **CLEAN | {"rhythm": rhythm, "leads": "all"})
        on_s, off_s = (feed.reference.column(name)[1] for name in ("qrs_on_s", "qrs_off_s"))
        late = round((off_s - 0.05) * feed.signal.fs)
        assert off_s - on_s == pytest.approx(0.15)
        assert late_sign_in_v1 * lead(feed, "V1")[late] > 0.3 > 0 > late_sign_in_v1 * lead(feed, "V6")[late]


def test_long_qt_flutter_and_two_to_one_block_have_their_intervals():
    truth = simulate(10, rhythm="long-qt", rate_bpm=60).reference
    assert truth.column("t_off_s") - truth.column("qrs_on_s") == pytest.approx(0.54)
    for rate_bpm, rr_s in ((72, 0.8), (100, 0.6), (240, 0.4)):
        assert simulate(10, rhythm="flutter", rate_bpm=rate_bpm).reference.rr_s[1:] == pytest.approx(
            rr_s, abs=0.02
        )
    blocked = simulate(60, rhythm="av-block", av_block="two-to-one", rate_bpm=80).reference
    assert blocked.rr_s[1:].mean() == pytest.approx(1.5, abs=0.03)


@pytest.mark.parametrize(("rhythm", "waves"), [("vf", True), ("asystole", False)])
def test_an_arrest_has_no_beats_and_the_heart_can_come_back(rhythm, waves):
    device = SimulatedDevice(**CLEAN)
    device.generate(5000)
    device.tune(rhythm=rhythm)
    device.generate(1000)
    arrest = device.generate(4000)
    assert (len(arrest.reference), np.ptp(arrest.signal.samples) > 0.5) == (0, waves)
    device.tune(rhythm="sinus")
    assert len(device.generate(3000).reference) >= 5


def test_wrong_requests_say_what_to_give():
    with pytest.raises(UsageError, match="pvc, apc"):
        SimulatedDevice().fire("vf")
    with pytest.raises(UsageError, match="0 or more"):
        simulate(-1)
