"""A Kalman filter that raises its own noise: Venkatramani (2021), section 2.3.2.3."""

import numpy as np
from pydantic import Field, PositiveFloat

from ..signals import Floats
from . import kalman
from .method import Method, Sampling
from .motion import TUNED


class AdaptiveSettings(kalman.KalmanSettings):
    """After a residual with r^2 / S above `threshold`, the noise's deviation is `factor` times."""

    threshold: PositiveFloat
    factor: float = Field(ge=1)


class Adaptive(kalman.Kalman):
    def __init__(self, settings: AdaptiveSettings, sampling: Sampling) -> None:
        super().__init__(settings, sampling)
        self.threshold, self.factor = settings.threshold, settings.factor

    def start(self, z: Floats) -> None:
        super().start(z)
        self.manoeuvre = np.zeros(2, bool)

    def predict(self) -> None:
        Q = self.model.Q * np.where(self.manoeuvre, self.factor**2, 1)[:, None, None]
        self.x, self.P = kalman.predict(self.x, self.P, self.model.F, Q)

    def update(self, z: Floats) -> None:
        self.x, self.P, r, S = kalman.update(self.x, self.P, z[:, None, None], self.model.R)
        self.manoeuvre = r * r / S > self.threshold  # Eq. 2.37


ADAPTIVE = Method(
    "adaptive",
    AdaptiveSettings,
    Adaptive,
    presets={
        "default": {
            "settings": {
                "measurement_noise": 0.09,
                "model": {"states": 2, "noise": 4e3, "damping": [45.0]},
                "threshold": 2.5,
                "factor": 55.0,
            },
            "guard": {"sigma_motion": 0.39},
        },
        "thesis": {
            "settings": {
                **kalman.THESIS_NOISE,
                "model": kalman.THESIS_CV,
                "threshold": 5.0,
                "factor": 100.0,
            },
            "guard": {"sigma_motion": 0.69},
        },
    },
    hardware="adaptive",
    tuned=(*TUNED, "threshold", "factor"),
    agreement=0.99,
)
