"""The last sample as the forecast: the delta coding of Venkatramani (2021), section 2.3.1.1."""

import numpy as np

from ..signals import Floats
from .method import Method, Sampling, Settings


class HoldSettings(Settings):
    """There are none."""


class Hold:
    def __init__(self, settings: HoldSettings, sampling: Sampling) -> None:
        self.horizons = len(sampling.steps)

    def start(self, z: Floats) -> None:
        self.last = z

    def predict(self) -> None:
        """The eye is taken to stay where it is."""

    def update(self, z: Floats) -> None:
        self.last = z

    def forecast(self) -> Floats:
        return np.tile(self.last, (self.horizons, 1))


_PRESET = {"settings": {}, "guard": {"reject_spikes": False, "sigma_motion": 0.79}}

HOLD = Method(
    "hold",
    HoldSettings,
    Hold,
    presets={"default": _PRESET, "thesis": _PRESET},
    hardware="hold",
    immediate=True,
)
