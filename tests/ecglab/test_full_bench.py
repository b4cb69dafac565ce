import pytest

import ecglab


def test_the_st_level_is_the_one_that_was_simulated():
    assert ecglab.analyze(ecglab.simulate(30, st_mv=0.3)).measures["st_mv"] == pytest.approx(0.3, abs=0.03)
