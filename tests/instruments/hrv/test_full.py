import math
import pickle

import numpy as np
import pytest

from instruments.core import Beats
from instruments.hrv import nonlinear
from instruments.hrv.full import FullHrv
from instruments.hrv.spectrum import lomb_spectrum, welch_spectrum

LF_MS, HF_MS = 40, 20


def two_tones(seconds):
    """RR swings at 0.1 and 0.25 Hz. A sine's power is half its amplitude squared."""
    times = [0.0]
    while (now := times[-1]) < seconds:
        times.append(
            now + (700 + LF_MS * math.sin(0.2 * math.pi * now) + HF_MS * math.sin(0.5 * math.pi * now)) / 1000
        )
    return Beats.at(times, times[-1] + 1, label=["N"] * len(times))


def run(beats, step_s=math.inf):
    block = FullHrv()
    block.setup(beats)
    from_s = 0.0
    while from_s + step_s < beats.until_s:
        block.process(beats.between(from_s, from_s + step_s))
        from_s += step_s
    rest = beats.since(from_s)
    return block.process(Beats(rest.time_s, rest.columns, rest.until_s, final=True)).summary, block


@pytest.mark.parametrize("method", ["", "lomb_"])
@pytest.mark.parametrize("seconds", [130, 300, 1000, 4000])
def test_band_powers_are_those_of_the_two_tones(method, seconds):
    summary = run(two_tones(seconds))[0]
    assert summary[f"{method}lf_ms2"] == pytest.approx(LF_MS**2 / 2, rel=0.05)
    assert summary[f"{method}hf_ms2"] == pytest.approx(HF_MS**2 / 2, rel=0.06)
    assert summary[f"{method}lf_hf"] == pytest.approx(4, rel=0.08)
    assert summary[f"{method}lf_nu"] == pytest.approx(80, abs=1.5)
    assert summary.get(f"{method}vlf_ms2", 0) < 10


@pytest.mark.parametrize("estimate", [welch_spectrum, lomb_spectrum])
def test_left_out_beats_and_a_long_hole_do_not_distort_the_spectrum(estimate):
    beats = two_tones(1500)
    nn_ms = 1000 * beats.rr_s
    nn_ms[::50] = nn_ms[1::50] = nn_ms[857:1286] = np.nan
    assert estimate(beats.time_s, nn_ms).powers_ms2()["lf"] == pytest.approx(LF_MS**2 / 2, rel=0.1)


@pytest.mark.parametrize(
    ("seconds", "last_given", "first_missing", "words"),
    [
        (30, "sd1_ms", "hf_ms2", "HF (1 min)"),
        (60, "hf_ms2", "lf_hf", "LF and LF/HF (2 min)"),
        (120, "lf_hf", "vlf_ms2", "VLF (5 min)"),
        (300, "vlf_ms2", "sdann_ms", "SDANN"),
    ],
)
def test_a_measure_that_needs_a_longer_recording_is_left_out_with_a_warning(
    seconds, last_given, first_missing, words
):
    summary, block = run(two_tones(seconds))
    assert last_given in summary and first_missing not in summary
    assert words in block.warnings()[0]


def test_poincare_by_hand_leaves_out_pairs_that_share_no_beat():
    nn_ms = np.array([800, 820, 800, np.nan, 1000, 980, 1000])
    sd1, sd2 = nonlinear.poincare_deviations(nonlinear.poincare_moments(nn_ms))
    assert sd1 == pytest.approx(np.std([-20, 20, 20, -20], ddof=1) / math.sqrt(2))
    assert sd2 == pytest.approx(np.std([1620, 1620, 1980, 1980], ddof=1) / math.sqrt(2))


def test_entropy_and_dfa_of_noises_are_those_of_theory():
    white = 800 + 30 * np.random.default_rng(0).standard_normal(4000)
    # Two normal values lie within 0.2 SD of each other with a chance of erf(0.1).
    assert nonlinear.sample_entropy(white) == pytest.approx(-math.log(math.erf(0.1)), abs=0.04)
    assert nonlinear.sample_entropy(np.tile([700.0, 800, 900], 50)) == pytest.approx(0, abs=0.01)
    assert nonlinear.dfa_exponent(white, nonlinear.LONG_BOXES) == pytest.approx(0.5, abs=0.05)
    assert nonlinear.dfa_exponent((white - 800).cumsum(), nonlinear.LONG_BOXES) == pytest.approx(
        1.5, abs=0.08
    )


def test_sdann_and_the_triangular_index_by_hand():
    rr_s = np.concatenate([np.full(round(300 / rr), rr) for rr in (0.6, 0.75, 1.0, 0.75)])
    summary = run(Beats.at(np.cumsum(rr_s), 1201, label=["N"] * len(rr_s)))[0]
    assert summary["sdann_ms"] == pytest.approx(np.std([600, 750, 1000, 750], ddof=1), rel=0.01)
    assert summary["triangular_index"] == pytest.approx(1600 / 800, rel=0.01)


def test_a_metronome_has_no_ratio_and_no_entropy():
    summary = run(Beats.at(np.arange(400.0), 400, label=["N"] * 400))[0]
    assert summary["sd1_ms"] == summary["sdnn_ms"] == 0
    assert not {"lf_hf", "sample_entropy", "dfa_alpha1"} & summary.keys()


def test_many_left_out_intervals_are_warned_of():
    beats = two_tones(100)
    block = run(beats.with_columns(label=np.where(np.arange(len(beats)) % 5 == 2, "V", "N")))[1]
    assert any("unreliable" in line for line in block.warnings())


def test_hours_in_any_chunks_give_the_same_and_keep_two_numbers_a_beat():
    beats = two_tones(2.1 * 3600)
    (whole, _), (parts, block) = run(beats), run(beats, 700)
    assert parts == pytest.approx(whole)
    assert len(pickle.dumps(block)) - len(pickle.dumps(run(two_tones(1.1 * 3600), 700)[1])) < 17 * 3600 / 0.7
