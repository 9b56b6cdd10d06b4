"""A Kalman filter that smooths only while the eye is still: Toivanen et al. (2017), section 7."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat
from scipy.special import expit

from ..signals import Floats
from .method import Method, Sampling, Settings

MEMORY = 3
"""The k + 1 newest sigmoid values, of which Eq. 1 takes the largest."""


@dataclass(frozen=True)
class Parameters:
    """The settings in pixels and samples, with the paper's names."""

    Q: Floats
    R_max: float
    R_v: float
    alpha: float
    steepness: float
    w: float
    smoothing: float
    outlier: float
    ahead: Floats


class StabilitySettings(Settings):
    """`units` applies to the noises and to `release`. Speeds are always in degrees a second.

    `position_noise` and `velocity_noise` are the diagonal of Q: densities, or variances a sample.
    `position_deviation` and `velocity_deviation` are the square roots of R_max and R_v. The
    stability value is 1/2 at `speed`, and 1 / (1 + exp(`steepness`)) at rest. `release` is its
    rate of decay a second, or the paper's w. `smoothing_ms` steadies the speed behind it.
    """

    units: Literal["degrees-seconds", "pixels-samples"] = "degrees-seconds"
    position_noise: PositiveFloat
    velocity_noise: PositiveFloat
    position_deviation: PositiveFloat
    velocity_deviation: PositiveFloat
    speed: PositiveFloat
    steepness: float = Field(gt=0, le=100)
    release: PositiveFloat
    smoothing_ms: NonNegativeFloat = 0.0
    outlier_speed: PositiveFloat = 1000.0
    reach: float = Field(default=1.0, gt=0, le=1)

    def discretise(self, sampling: Sampling) -> Parameters:
        physical = self.units == "degrees-seconds"
        px, dt = (sampling.px_per_deg, 1 / sampling.rate_hz) if physical else (1.0, 1.0)
        px_a_sample = sampling.px_per_deg / sampling.rate_hz
        lag = sampling.samples(self.smoothing_ms)
        return Parameters(
            Q=np.array([self.position_noise * dt, self.velocity_noise * dt**3]) * px**2,
            R_max=(self.position_deviation * px) ** 2,
            R_v=(self.velocity_deviation * px * dt) ** 2,
            alpha=self.speed * px_a_sample,
            steepness=self.steepness,
            w=-math.expm1(-self.release * dt) if physical else min(1.0, self.release),
            smoothing=1 / (1 + lag),
            outlier=self.outlier_speed * px_a_sample,
            ahead=self.reach * np.array(sampling.steps),
        )


class Stability:
    """The state's rows are position and velocity, and its columns x and y. They share one P."""

    F = np.array([[1.0, 1.0], [0.0, 1.0]])

    def __init__(self, settings: StabilitySettings, sampling: Sampling) -> None:
        self.p = settings.discretise(sampling)

    def start(self, z: Floats) -> None:
        self.x, self.P = np.array([z, [0, 0]]), np.diag([self.p.R_max, self.p.R_v])
        self.sample, self.drift = z, np.zeros(2)
        self.theta, self.sigmoids = 0.0, [0.0] * MEMORY

    def predict(self) -> None:
        """Eq. 40-41. Until a sample comes, it is taken to be where the velocity leads."""
        self.x = self.F @ self.x
        self.P = self.F @ self.P @ self.F.T + np.diag(self.p.Q)
        self.previous, self.sample = self.sample, self.sample + self.x[1]

    def update(self, z: Floats) -> None:
        p, step = self.p, z - self.previous
        self.sample = z

        # Eq. 1-2, from the speed of the gaze in place of the change in the eye's image.
        self.drift = self.drift + p.smoothing * (step - self.drift)
        sigmoid = float(expit(p.steepness * (math.hypot(*self.drift) / p.alpha - 1)))
        self.sigmoids = [sigmoid, *self.sigmoids[:-1]]
        largest = max(self.sigmoids)
        self.theta = max(largest, p.w * largest + (1 - p.w) * self.theta)

        if math.hypot(*step) > p.outlier:
            self.x[1] = 0
            return
        observed = np.array([z, self.theta * step])  # Eq. 46
        R = np.diag([p.R_max * (1 - self.theta), p.R_v])  # Eq. 47-48
        K = self.P @ np.linalg.inv(self.P + R)  # Eq. 45
        self.x = self.x + K @ (observed - self.x)  # Eq. 43
        self.P = K @ R  # Eq. 44

    def forecast(self) -> Floats:
        return self.x[0] + np.outer(self.p.ahead, self.x[1])


STABILITY = Method(
    "stability",
    StabilitySettings,
    Stability,
    presets={
        "default": {
            "settings": {
                "position_noise": 1.0,
                "velocity_noise": 4e5,
                "position_deviation": 0.12,
                "velocity_deviation": 16.0,
                "speed": 65.0,
                "steepness": 12.0,
                "release": 700.0,
                "smoothing_ms": 2.5,
                "reach": 0.82,
            },
            "guard": {"sigma_motion": 0.33},
        },
        "thesis": {
            "settings": {
                "units": "pixels-samples",
                "position_noise": 1.0,
                "velocity_noise": 1.0,
                "position_deviation": 10.0,
                "velocity_deviation": 1.0,
                "speed": 100.0,
                "steepness": 10.0,
                "release": 0.7,
            },
            "guard": {"sigma_motion": 0.36},
        },
    },
    hardware="stability",
    tuned=(
        *("position_noise", "velocity_noise", "position_deviation", "velocity_deviation"),
        *("speed", "steepness", "release", "smoothing_ms", "reach"),
    ),
    agreement=0.99,
)
