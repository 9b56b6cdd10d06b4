import numpy as np
import pytest
from filterpy.common import Q_continuous_white_noise

from foregaze.model.predictors.method import Sampling
from foregaze.model.predictors.motion import KalmanFamily, Motion

FAMILY = KalmanFamily(measurement_noise=0.1)


@pytest.mark.parametrize("states", [2, 3])
def test_undamped_noise_matches_filterpy(states):
    model = FAMILY.discretise(Motion(states=states, noise=5e4), Sampling(500, 30, (5,)))
    to_px_and_samples = 30 * 0.002 ** np.arange(states)
    expected = Q_continuous_white_noise(states, 0.002, 5e4)
    expected *= np.outer(to_px_and_samples, to_px_and_samples)
    np.testing.assert_allclose(model.Q, expected, rtol=1e-9)


@pytest.mark.parametrize("damping", [10, 1e3, 1e5])
def test_a_decaying_velocity_has_its_closed_form_however_fast_it_decays(damping):
    motion, dt = Motion(states=2, noise=3.0, damping=[damping]), 1 / 250
    model = FAMILY.discretise(motion, Sampling(250, 1, (2.5,)))
    variance = 3.0 * -np.expm1(-2 * damping * dt) / (2 * damping)
    assert model.Q[1, 1] == pytest.approx(variance * dt**2, rel=1e-9)
    assert model.ahead[0] == pytest.approx([1, -np.expm1(-damping * 2.5 * dt) / (damping * dt)])


def test_two_steps_at_twice_the_rate_are_one_step():
    motion = Motion(states=3, noise=7e11, drift=0.3, damping=[8300, 390])
    slow, fast = (FAMILY.discretise(motion, Sampling(hz, 33, (1,))) for hz in (1000, 2000))
    twice = fast.F @ fast.Q @ fast.F.T + fast.Q
    assert twice[0, 0] == pytest.approx(slow.Q[0, 0], rel=1e-9)
