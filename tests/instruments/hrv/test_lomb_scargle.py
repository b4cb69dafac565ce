import numpy as np
from scipy.signal import lombscargle

from instruments.hrv.spectrum import LOMB_HZ, lomb_scargle


def test_it_equals_scipys():
    random = np.random.default_rng(0)
    time_s, values = random.uniform(0.5, 1.2, 350).cumsum(), random.normal(0, 40, 350)
    np.testing.assert_allclose(
        lomb_scargle(time_s, values), lombscargle(time_s, values, 2 * np.pi * LOMB_HZ), rtol=1e-8
    )
