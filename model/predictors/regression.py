"""A line or a parabola through the newest samples: Venkatramani (2021), sections 2.3.1.2-3."""

from typing import ClassVar

import numpy as np
from pydantic import Field, PositiveFloat

from ..signals import Floats
from .method import Method, Sampling, Timed


class LinearSettings(Timed):
    """`reach` is the share of the horizon over which the curve is trusted."""

    degree: ClassVar[int] = 1

    window: PositiveFloat
    reach: float = Field(default=1.0, gt=0, le=1)

    def weights(self, sampling: Sampling) -> Floats:
        """Least squares is linear in the samples: these are their weights, newest first.

        The first row looks one sample ahead, and there is a further row for each horizon.
        """
        count = self.window_length(self.window, sampling, at_least=self.degree + 1)
        past = np.vander(-np.arange(count, dtype=float), self.degree + 1)
        future = np.vander(self.reach * np.array([1, *sampling.steps]), self.degree + 1)
        if self.degree > 1:
            return future @ np.linalg.pinv(past)  # Eq. 2.10-2.12
        # The fitted slope, through the newest sample: Eq. 2.5-2.7.
        return np.eye(1, count) + future[:, :1] * np.linalg.pinv(past)[0]


class QuadraticSettings(LinearSettings):
    degree: ClassVar[int] = 2


class Regression:
    """The window starts full of the first sample. A bridged sample is the curve's own guess."""

    def __init__(self, settings: LinearSettings, sampling: Sampling) -> None:
        weights = settings.weights(sampling)
        self.following, self.ahead = weights[:1], weights[1:]

    def start(self, z: Floats) -> None:
        self.window = np.tile(z, (self.ahead.shape[1], 1))

    def predict(self) -> None:
        self.window = np.concatenate([self.following @ self.window, self.window[:-1]])

    def update(self, z: Floats) -> None:
        self.window[0] = z

    def forecast(self) -> Floats:
        return self.ahead @ self.window


_THESIS = {"time_unit": "samples", "window": 5.0}

LINEAR = Method(
    "linear",
    LinearSettings,
    Regression,
    presets={
        "default": {"settings": {"window": 12.0, "reach": 0.6}, "guard": {"sigma_motion": 0.44}},
        "thesis": {"settings": _THESIS, "guard": {"sigma_deg": 0.065, "sigma_motion": 0.37}},
    },
    hardware="regression",
    tuned=("window", "reach"),
)

QUADRATIC = Method(
    "quadratic",
    QuadraticSettings,
    Regression,
    presets={
        "default": {"settings": {"window": 24.0, "reach": 0.4}},
        "thesis": {"settings": _THESIS, "guard": {"sigma_deg": 0.82, "sigma_motion": 0.36}},
    },
    hardware="regression",
    tuned=("window", "reach"),
)
