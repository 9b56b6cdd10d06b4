"""Each further float model, against something that shares no code with it."""

import math

import numpy as np
import pytest
from filterpy.kalman import KalmanFilter
from scipy.signal import butter, filtfilt
from scipy.special import expit

from foregaze.model import Config, InputError, Samples, predict_float
from support import printed_filter, saccade


def forecasts(name, gaze, preset="thesis", **changes):
    """Ten samples ahead, at 1 kHz."""
    config = Config.create(name, preset, rate_hz=1000, **changes)
    return predict_float(Samples.continuous(gaze), config).position[:, 0]


@pytest.mark.parametrize("preset", ["default", "thesis"])
def test_hold_passes_on_even_a_spike(preset):
    gaze = saccade()
    gaze[50] += 900
    assert np.array_equal(forecasts("hold", gaze, preset), gaze)


def test_hold_cannot_reject_spikes():
    with pytest.raises(InputError, match="cannot reject_spikes"):
        Config.create("hold", guard={"reject_spikes": True})


@pytest.mark.parametrize("window", [5, 12])
def test_regression_matches_polyfit(window):
    gaze, t = saccade(), np.arange(1 - window, 1)
    line, parabola = (
        forecasts(name, gaze, settings={"window": window}) for name in ("linear", "quadratic")
    )
    for k in range(window, len(gaze)):
        recent = gaze[k + t]
        assert line[k] == pytest.approx(gaze[k] + 10 * np.polyfit(t, recent, 1)[0], abs=1e-6)
        assert parabola[k] == pytest.approx([100, 10, 1] @ np.polyfit(t, recent, 2), abs=1e-6)


def test_a_parabola_is_followed_exactly_through_a_gap():
    truth = np.outer(np.arange(60.0) ** 2, (0.1, -0.3))
    gaze = truth[:50].copy()
    gaze[20:25] = np.nan
    assert forecasts("quadratic", gaze)[5:] == pytest.approx(truth[15:], abs=1e-6)


def test_a_window_too_long_is_refused():
    with pytest.raises(InputError, match=r"500 samples.*128"):
        forecasts("linear", saccade(), settings={"window": 500})


def test_adaptive_matches_filterpy():
    gaze, raised = saccade(amplitude=(900, 0)), 0
    kf = printed_filter(2, gaze[0, 0])
    base, boost = kf.Q, 1
    for z, ours in zip(gaze[1:, 0], forecasts("adaptive", gaze)[1:, 0], strict=True):
        kf.predict(Q=base * boost)
        kf.update(z)
        boost = 100**2 if kf.mahalanobis**2 > 5 else 1
        raised += boost > 1
        assert ours == pytest.approx(kf.x[0, 0] + 10 * kf.x[1, 0], abs=1e-6)
    assert raised > 0


def test_mmae_matches_two_filterpy_filters_fused_as_in_the_thesis():
    gaze, mu, floored = saccade(amplitude=(1800, 0)), np.array([0.5, 0.5]), 0
    result = forecasts("mmae", gaze, settings={"floor": 0.8})
    bank = cv, ca = [printed_filter(states, gaze[0, 0]) for states in (2, 3)]
    for z, ours in zip(gaze[1:, 0], result[1:, 0], strict=True):
        x = sum(m * kf.x for m, kf in zip(mu, bank, strict=True))
        P = sum(m * (kf.P + (kf.x - x) @ (kf.x - x).T) for m, kf in zip(mu, bank, strict=True))
        for kf in bank:
            kf.x, kf.P = x, P
            kf.predict()
            kf.update(z)
        floored += mu.min() < 0.8 * mu.max()
        mu = np.maximum(mu, 0.8 * mu.max()) * [cv.likelihood, ca.likelihood]
        mu /= mu.sum()
        assert ours == pytest.approx(mu @ [[1, 10, 50] @ kf.x[:, 0] for kf in bank], abs=1e-6)
    assert floored > 0


def test_stability_matches_the_papers_four_state_filter_in_filterpy():
    gaze = saccade()
    gaze[250] += 60  # 2,600 deg/s there and back: two outliers
    kf = KalmanFilter(dim_x=4, dim_z=4)
    kf.x, kf.P = np.array([*gaze[0], 0, 0]), np.diag([100.0, 100, 1, 1])
    kf.F, kf.H = np.eye(4) + np.eye(4, k=2), np.eye(4)
    theta, sigmoids = 0, [0, 0]
    for step, z, ours in zip(
        np.diff(gaze, axis=0), gaze[1:], forecasts("stability", gaze)[1:], strict=True
    ):
        speed = np.hypot(*step) * 1000 / 33
        sigmoids.append(expit(0.1 * (speed - 100)))
        largest = max(sigmoids[-3:])
        theta = 0.7 * largest + 0.3 * theta if largest < theta else largest
        kf.predict()
        if speed > 1000:
            kf.x[2:] = 0
        else:
            kf.update([*z, *theta * step], R=np.diag([100 * (1 - theta)] * 2 + [1, 1]))
        assert ours == pytest.approx(kf.x[:2] + 10 * kf.x[2:], abs=1e-6)


def wang(window, cutoff):
    """The paper's flowchart, step by step, for 10 ms ahead."""
    smooth = filtfilt(*butter(6, cutoff), window, axis=0)[:-3]
    moves = np.diff(smooth, axis=0)
    D = [0, *np.cumsum(np.hypot(*moves.T))]
    A = list(np.unwrap(np.arctan2(moves[:, 1], moves[:, 0])))
    position = smooth[-1].copy()
    for _ in range(13):
        move = max(0, sum(np.diff(D, n)[-1] / math.factorial(n) for n in range(1, 5)))
        terms = [
            np.diff(A[::-i][::-1], n)[-1] / i**n / math.factorial(n)
            for i in (1, 2, 3)
            for n in range(3)
        ]
        D.append(D[-1] + move)
        A.append(sum(terms) / 3)
        position += move * np.array([np.cos(A[-1]), np.sin(A[-1])])
    return position


def test_taylor_matches_the_flowchart_with_scipys_filter():
    gaze = saccade()
    ours = forecasts("taylor", gaze, settings={"cutoff": 0.1, "speed": 0})
    for k in range(40, len(gaze), 7):
        assert ours[k] == pytest.approx(wang(gaze[k - 31 : k + 1], 0.2), abs=1e-6)


def test_taylor_follows_a_circle_through_every_direction():
    turn = 2 * np.pi * np.arange(210) / 150
    truth = 200 * np.column_stack([np.cos(turn), np.sin(turn)])
    ours = forecasts("taylor", truth[:200], settings={"cutoff": 0.2})
    assert np.abs(ours[40:] - truth[50:]).max() < 1  # hold is 83 px behind


def test_exponential_finds_the_curve_that_it_assumes():
    t = np.arange(-30, 110).clip(0)
    truth = np.outer(400 * -np.expm1(-((t / 30) ** 2.0)), (0.6, 0.8))
    ours = forecasts("exponential", truth[:130], settings={"span": 1, "speed": 1})
    errors = np.linalg.norm(ours - truth[10:], axis=1)
    assert errors[45:].max() < 4  # hold is up to 113 px behind
    assert np.array_equal(ours[:30], truth[:30])
