"""Linear models of one axis of the eye, and their form at a given sample rate."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator
from scipy.linalg import expm

from ..signals import Floats
from .method import Sampling, Settings

# How unsure a filter that has just started is of the velocity (deg/s) and acceleration (deg/s^2).
_START_DEVIATIONS = (10.0, 1000.0)

TUNED = ("measurement_noise", "noise", "drift", "damping")


class Motion(Settings):
    """Position and, with more `states`, velocity and acceleration.

    White `noise` drives the last state, and `drift` the position directly. `damping` pulls the
    last state back: v' = -d[0] v with two states, and a' = -d[0] v - d[1] a with three.
    """

    states: int = Field(ge=1, le=3)
    noise: PositiveFloat
    drift: NonNegativeFloat = 0.0
    damping: tuple[NonNegativeFloat, ...] = ()

    @model_validator(mode="after")
    def _check_damping(self) -> Self:
        if len(self.damping) not in (0, self.states - 1):
            raise ValueError(f"with {self.states} states, damping has {self.states - 1} entries")
        return self


@dataclass(frozen=True)
class Model:
    """A motion in pixels and samples, with the textbook's names.

    `ahead` has a row for each horizon, which turns a state into the position then.
    """

    F: Floats
    Q: Floats
    R: float
    P0: Floats
    ahead: Floats

    @property
    def states(self) -> int:
        return len(self.F)


class KalmanFamily(Settings):
    """The settings that all predictors built from Kalman filters share.

    In "degrees-seconds", noises are spectral densities in continuous time. In "pixels-samples",
    the units of Venkatramani (2021), `noise` is the variance of an acceleration that is constant
    over each sample (Eq. 2.18 and 2.26), and nothing depends on the rate.
    """

    units: Literal["degrees-seconds", "pixels-samples"] = "degrees-seconds"
    measurement_noise: PositiveFloat

    def discretise(self, motion: Motion, sampling: Sampling) -> Model:
        n = motion.states
        physical = self.units == "degrees-seconds"
        px, dt = (sampling.px_per_deg, 1 / sampling.rate_hz) if physical else (1.0, 1.0)

        A = np.eye(n, k=1)
        for i, damping in enumerate(motion.damping, start=1):
            A[-1, i] = -damping * dt ** (n - i)
        noise = motion.noise * px**2 * dt ** (2 * n - 1)
        drift = np.zeros((n, n))
        drift[0, 0] = motion.drift * px**2 * dt
        R = (self.measurement_noise * px) ** 2

        if physical:
            Q = _integrate_noise(A, drift + np.diag([0] * (n - 1) + [noise]))
            deviations = (self.measurement_noise, *_START_DEVIATIONS)[:n]
            P0 = np.diag(px * np.array(deviations) * dt ** np.arange(n)) ** 2
        else:
            G = np.array([0.5, 1.0, 1.0][:n] if n > 1 else [1.0])
            Q = drift + noise * np.outer(G, G)
            P0 = np.eye(n)
        return Model(expm(A), Q, R, P0, np.array([expm(A * h)[0] for h in sampling.steps]))


def _integrate_noise(A: Floats, density: Floats) -> Floats:
    """The covariance that white noise adds over one sample, by Van Loan's matrix exponential.

    That exponential grows with the damping, so it is taken over a short step and then doubled.
    """
    n = len(A)
    doublings = int(np.ceil(np.log2(max(1.0, np.abs(A).sum()))))
    size = density.max()
    E = expm(np.block([[-A, density / size], [np.zeros((n, n)), A.T]]) / 2.0**doublings)
    F = E[n:, n:].T
    Q = F @ E[:n, n:]
    for _ in range(doublings):
        F, Q = F @ F, F @ Q @ F.T + Q
    return size * (Q + Q.T) / 2
