"""The multiple model adaptive estimator: Venkatramani (2021), section 2.3.2.4.

It is the IMM without the Markov chain: every model goes on from the one fused estimate.
"""

from pydantic import Field

from ..signals import Floats
from . import kalman
from .imm import BankSettings, MultipleModel
from .method import Method, Sampling
from .motion import TUNED


class MmaeSettings(BankSettings):
    """No model starts a sample with less than `floor` times the likeliest one's probability."""

    floor: float = Field(ge=1e-9, le=1)


class Mmae(MultipleModel):
    def __init__(self, settings: MmaeSettings, sampling: Sampling) -> None:
        super().__init__(settings, sampling)
        self.floor = settings.floor

    def mixing(self) -> tuple[Floats, Floats]:
        """Eq. 2.40-2.41: the same weights for every model."""
        floored = self.mu.clip(min=self.floor * self.mu.max(axis=1, keepdims=True))
        return self.mu[:, :, None], floored / floored.sum(axis=1, keepdims=True)


MMAE = Method(
    "mmae",
    MmaeSettings,
    Mmae,
    presets={
        "default": {
            "settings": {
                "measurement_noise": 0.08,
                "models": [
                    {"states": 2, "noise": 4e3, "drift": 0.1, "damping": [3000.0]},
                    {"states": 3, "noise": 3e12, "damping": [27000.0, 1100.0]},
                ],
                "probabilities": [0.9, 0.1],
                "floor": 0.25,
                "coupling": 0.8,
            },
            "guard": {"sigma_motion": 0.29},
        },
        "thesis": {
            "settings": {
                **kalman.THESIS_NOISE,
                "models": [kalman.THESIS_CV, kalman.THESIS_CA],
                "probabilities": [0.5, 0.5],
                "floor": 1e-3,
            },
            "guard": {"sigma_motion": 0.78},
        },
    },
    hardware="mmae",
    tuned=(*TUNED, "floor", "coupling"),
)
