"""Filters that a student designs, and the responses that their panels show."""

import numpy as np
import pytest
from scipy.signal import butter, freqz, lfilter

from instruments.core import Bench, UsageError, Waveform
from instruments.core.registry import catalog
from instruments.filters.response import response_of
from instruments.filters.wavelet_denoise import coefficients
from panels.front.views.filter_response import FilterResponseView
from tests.chains import through

NOISE = np.append(0.0, np.random.default_rng(2).standard_normal(400))


def response(vi_id, **values):
    return response_of(catalog()[vi_id], values, 500)


def at(found, hz):
    index = found.hz.searchsorted(hz - 1e-9)
    return found.gain[index], found.phase_deg[index]


@pytest.mark.parametrize(
    ("b", "a"),
    [butter(4, 30, fs=500), ([0, 0, 2], [2, -1]), ([1, 0, 0, 0, 0, 0, -2, 0, 0, 0, 0, 0, 1], [1, -2, 1])],
)
def test_typed_coefficients_filter_as_scipy_does(b, a):
    typed = {"b": str(list(map(float, b))), "a": " ".join(map(str, a))}
    assert through("coefficient-filter", NOISE, **typed).output("vi.filtered").samples[0] == pytest.approx(
        lfilter(b, a, NOISE), abs=1e-8
    )


@pytest.mark.parametrize(
    ("a", "words"),
    [("1, -1.1", "pole at 1.1"), ("1, -1", "unstable"), ("1 0 1", "unstable"), ("0, 1", "Begin a with 1")],
)
def test_an_unstable_filter_is_refused(a, words):
    status = through("coefficient-filter", NOISE, b="1", a=a).statuses["vi"]
    assert status.state == "failed" and words in status.message and not status.crashed


@pytest.mark.parametrize("text", ["", "1, x", "nan", "1/0", "1e999", "1 " * 3000])
def test_what_is_no_list_of_numbers_is_refused(text):
    with pytest.raises(UsageError, match="Give up to"):
        Bench().add("vi", "coefficient-filter", b=text)


def test_a_window_fir_has_half_gain_at_its_cutoff_and_linear_phase():
    causal, zero = (response("fir", cutoff_hz=40, taps=101, phase=it) for it in ("causal", "zero"))
    assert at(causal, 40)[0] == pytest.approx(0.5, abs=0.01) and causal.gain[causal.hz > 50].max() < 0.003
    # 50 samples late are a tenth of a turn at 1 Hz.
    assert at(causal, 1)[1] == pytest.approx(-36) and at(zero, 1)[1] == pytest.approx(0)
    assert causal.time_s[causal.impulse.argmax()] == pytest.approx(0.1)
    assert at(response("fir", kind="band-stop", cutoff_hz=35, upper_hz=65), 50)[0] < 0.01


@pytest.mark.parametrize(
    ("vi_id", "kind", "cutoff_hz"), [("low-pass", "lowpass", 40), ("high-pass", "highpass", 0.05)]
)
def test_the_measured_response_is_the_designed_one(vi_id, kind, cutoff_hz):
    found = response(vi_id, phase="causal", order=2, cutoff_hz=cutoff_hz)
    designed = freqz(*butter(2, cutoff_hz, kind, fs=500), worN=found.hz, fs=500)[1]
    assert found.gain == pytest.approx(np.abs(designed), abs=1e-3)
    assert at(found, 10)[1] == pytest.approx(
        np.angle(designed[found.hz.searchsorted(10 - 1e-9)], deg=True), abs=0.1
    )


def test_every_linear_filter_has_a_response_panel():
    filters = {
        vi.id
        for vi in catalog().values()
        if vi.category == "Filters" and vi.__module__.startswith("instruments")
    }
    assert filters - set(FilterResponseView.vi_ids) == {"median-baseline", "wavelet-denoise"}
    assert all(response(vi_id).gain.max() > 0.9 for vi_id in FilterResponseView.vi_ids)


def test_wavelet_coefficients_stand_at_the_time_of_what_made_them():
    samples = 0.001 * np.random.default_rng(0).standard_normal(3000)
    samples[2000] = 1.0
    octaves = coefficients(Waveform(samples, 500, start=503), "db8", 4, 3)
    assert [details.fs for details, _ in octaves] == [250, 125, 62.5, 31.25]
    for details, threshold in octaves:
        assert details.time_s[np.abs(details.samples[0]).argmax()] == pytest.approx(
            5.006, abs=1.6 / details.fs
        )
        assert np.median(threshold.samples) == pytest.approx(0.003, rel=0.4)
