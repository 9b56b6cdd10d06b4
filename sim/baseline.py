"""The same filters in filterpy, as an independent check and a yardstick for speed."""

from typing import Any

import numpy as np

from ..model.errors import MissingToolError
from ..model.predictors.imm import ImmSettings
from ..model.predictors.method import Sampling
from ..model.predictors.motion import Model
from ..model.signals import Floats


def filterpy_imm(gaze: Floats, settings: ImmSettings, sampling: Sampling) -> Floats:
    """Forecasts (samples, horizons, 2) from an IMM on each axis, with no coupling and no guard."""
    try:
        from filterpy.kalman import IMMEstimator, KalmanFilter
    except ImportError as error:
        raise MissingToolError("filterpy is not installed; run pip install filterpy") from error

    bank = settings.bank(sampling)
    size = max(model.states for model in bank)

    def kalman(model: Model, start: float) -> Any:
        padding = (0, size - model.states)
        filter = KalmanFilter(dim_x=size, dim_z=1)
        filter.F, filter.Q, filter.P = (np.pad(m, padding) for m in (model.F, model.Q, model.P0))
        filter.H, filter.R = np.eye(1, size), np.array([[model.R]])
        filter.x = start * np.eye(size, 1)
        return filter

    forecasts = np.empty((len(gaze), len(sampling.steps), 2))
    for axis, positions in enumerate(gaze.T):
        filters = [kalman(model, positions[0]) for model in bank]
        imm = IMMEstimator(filters, settings.probabilities, settings.transitions(sampling))
        for k, z in enumerate(positions):
            if k:
                imm.predict()
                imm.update(z)
            forecasts[k, :, axis] = sum(
                mu * model.ahead @ filter.x[: model.states, 0]
                for mu, model, filter in zip(imm.mu, bank, filters, strict=True)
            )
    return forecasts
