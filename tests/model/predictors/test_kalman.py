import numpy as np
import pytest
from filterpy.kalman import IMMEstimator

from foregaze.model import Config, Samples, predict_float
from support import printed_filter, saccade, transition

STEPS = (1, 7.5, 20)


def extrapolate(kf, states):
    return np.array([(transition(states, steps) @ kf.x)[0, 0] for steps in STEPS])


def ours(name, gaze, rate_hz):
    horizons = [1000 * steps / rate_hz for steps in STEPS]
    config = Config.create(name, "thesis", rate_hz=rate_hz, horizons_ms=horizons)
    return predict_float(Samples.continuous(gaze), config).position


@pytest.mark.parametrize("rate_hz", [500, 2000])
@pytest.mark.parametrize(("name", "states"), [("kalman-cv", 2), ("kalman-ca", 3)])
def test_thesis_filter_matches_filterpy_through_a_gap(name, states, rate_hz):
    gaze = saccade()
    gaze[140:143] = np.nan
    forecasts = ours(name, gaze, rate_hz)
    for axis, positions in enumerate(gaze.T):
        kf = printed_filter(states, positions[0])
        for k, z in enumerate(positions[1:], start=1):
            kf.predict()
            kf.update(None if np.isnan(z) else z)
            assert forecasts[k, :, axis] == pytest.approx(extrapolate(kf, states), abs=1e-6)


def test_thesis_imm_matches_filterpy():
    gaze = saccade(noise=4)
    forecasts = ours("imm", gaze, 1000)
    for axis, positions in enumerate(gaze.T):
        cv, ca = (printed_filter(states, positions[0]) for states in (2, 3))
        imm = IMMEstimator([cv, ca], [0.7, 0.3], np.array([[0.95, 0.05], [0.10, 0.90]]))
        for k, z in enumerate(positions[1:], start=1):
            imm.predict()
            imm.update(z)
            expected = imm.mu @ [extrapolate(cv, 2), extrapolate(ca, 3)]
            assert forecasts[k, :, axis] == pytest.approx(expected, abs=1e-6)
