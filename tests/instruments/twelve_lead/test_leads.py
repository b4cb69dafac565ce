from itertools import combinations

import numpy as np
import pytest

from daq.files import open_recording
from instruments.core import Beats, Feed, Waveform
from instruments.leads import STANDARD_LEADS
from instruments.twelve_lead.precordial_lead import PrecordialLead
from instruments.twelve_lead.standard_leads import StandardLeads
from tests.instruments.waves.chains import changed, heart, only_leads, run


def through(vi, signal):
    vi.setup(signal)
    return vi.process(signal)


@pytest.mark.parametrize("pair", list(combinations(range(6), 2)))
def test_any_two_limb_leads_give_the_recorded_others(data, pair):
    recorded = open_recording(data / "userfiles" / "s0010_re.hea").feed(0, 2000).signal
    two = Waveform(recorded.samples[list(pair)], 1000, 0, tuple(recorded.channels[at] for at in pair))
    derived = through(StandardLeads(), two)
    assert derived.channels == STANDARD_LEADS[:6]
    np.testing.assert_allclose(derived.samples, recorded.samples[:6], atol=0.005)


def test_leads_are_renamed_and_ordered_and_other_channels_dropped():
    leads = through(StandardLeads(), Waveform(np.arange(3.0)[:, np.newaxis], 500, 0, ("v5", "Resp", "MLII")))
    assert (leads.channels, leads.samples.ravel().tolist()) == (("II", "V5"), [2, 0])


@pytest.mark.parametrize("as_published", [False, True])
@pytest.mark.parametrize(("dead", "wanted", "sign"), [(0, "V6", 1), (1, "V5", 1), (3, "V3", -1)])
def test_the_qrs_lead_falls_back_in_the_papers_order(as_published, dead, wanted, sign):
    signal = heart(leads="all", wander_mv=0).signal
    samples = signal.samples.copy()
    samples[12 - dead :] = 0
    chosen = through(PrecordialLead(as_published=as_published), signal.with_samples(samples))
    np.testing.assert_array_equal(chosen.samples[0], sign * samples[STANDARD_LEADS.index(wanted)])


@pytest.mark.parametrize("fault", [0.0, np.nan, np.random.default_rng(0).normal(0, 1, 2000)])
def test_the_qrs_lead_moves_on_when_an_electrode_fails(fault):
    signal = heart(leads="all", wander_mv=0).signal
    samples = signal.samples.copy()
    samples[11, 1000:] = fault
    chosen = through(PrecordialLead(), signal.with_samples(samples)).samples[0]
    np.testing.assert_array_equal(chosen[:1000], samples[11, :1000])
    np.testing.assert_array_equal(chosen[1750:], samples[10, 1750:])


@pytest.mark.parametrize(("fs", "unit", "per_mv"), [(100, "mV", 1), (500, "µV", 1000), (1000, "V", 0.001)])
def test_amplitudes_of_a_drawn_beat(fs, unit, per_mv):
    time_s, beats = np.arange(10 * fs) / fs, Beats.at(np.arange(1.0, 10), 10, label=["N"] * 9)
    from_r_s = (time_s + 0.5) % 1 - 0.5
    waves = [(-0.3, -0.045, 0.014), (1.2, 0, 0.016), (-0.5, 0.045, 0.014), (-0.25, 0.27, 0.05)]
    lead = 7 + sum(mv * np.exp(-(((from_r_s - at_s) / width_s) ** 2)) for mv, at_s, width_s in waves)
    signal = Waveform(np.tile(lead * per_mv, (3, 1)), fs, 0, ("V4", "V5", "V6"), unit)
    amplitudes = run(Feed(signal, 0, beats)).output("amplitudes.amplitudes")
    measured = {wave: amplitudes.column(f"{wave}_v5_mv")[-1] for wave in ("q", "r", "s", "st", "t")}
    assert measured == pytest.approx({"q": 0.3, "r": 1.2, "s": 0.5, "st": 0, "t": -0.25}, abs=0.07)


def test_a_dead_lead_and_ventricular_beats_are_not_measured():
    feed = heart(leads="all", rhythm="bigeminy")
    amplitudes = run(changed(feed, feed.signal.samples * (np.arange(12) != 7)[:, np.newaxis]))
    amplitudes = amplitudes.output("amplitudes.amplitudes")
    assert len(amplitudes) >= 4
    assert set(amplitudes.time_s) <= set(feed.reference.time_s[feed.reference.labels == "N"])
    assert np.isnan(amplitudes.column("r_v2_mv")).all()
    assert np.isfinite(amplitudes.column("r_v3_mv")).all()


@pytest.mark.parametrize("degrees", [-120, -45, 0, 60, 120])
def test_the_frontal_axis_from_two_limb_leads(degrees):
    feed = only_leads(heart(leads="all", axis_deg=degrees), "II", "I")
    summary = run(feed, "frontal-axis").output("frontal-axis.measures").summary
    assert summary["qrs_axis_deg"] == pytest.approx(degrees, abs=10)
