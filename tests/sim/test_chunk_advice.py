"""What a student is told when their VI works on replay and not live."""

import numpy as np
import pytest
from scipy.signal import butter, lfilter

import ecglab
from instruments.core.registry import catalog, register, unregister
from instruments.plugins.templates import TEMPLATES
from instruments.plugins.user_vis import load_plugins, new_vi
from sim.chunk_advice import advice_on


@pytest.fixture
def advice():
    def of(function, reach=0):
        members = {"apply": lambda self, samples, fs: function(samples), "reach": lambda self, fs: reach}
        return advice_on(
            register(type("Mine", (ecglab.Filter,), {"id": "mine", "title": "Mine", **members})), {}, 500
        )

    yield of
    unregister("mine")


def convolution(samples):
    return np.convolve(samples, np.ones(75) / 75, "same")


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda x: lfilter(*butter(2, 20, fs=500), x), "Recursive filter"),
        (lambda x: lfilter(*butter(1, 0.01, "high", fs=500), x), "Recursive filter"),
        (convolution, "def reach(self, fs): return 37"),
        (lambda x: lfilter(np.ones(9), 1, x), "return 8"),
        (lambda x: x - x.mean(), "all samples at once"),
        (lambda x: x + np.arange(len(x)), "where its chunk begins"),
    ],
)
def test_it_says_what_to_change(advice, function, words):
    assert words in advice(function)


def test_following_the_advice_is_enough(advice):
    assert advice(convolution, reach=37) == ""


@pytest.mark.parametrize("template", TEMPLATES)
def test_every_template_conforms(template):
    path = new_vi("From a template", template)
    try:
        assert load_plugins() == []
        ecglab.check_vi(catalog()["from-a-template"])
    finally:
        path.unlink()
        load_plugins()
