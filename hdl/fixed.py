"""The bit-true engine, and the words that it shares with the hardware."""

from typing import Protocol

import numpy as np

from ..model.config import Config
from ..model.predictors.run import predict_float
from ..model.signals import Forecasts, Progress, Samples, no_progress
from .dataflow.software import Words, software_model
from .predictors.filter import POSITION
from .predictors.trace import trace

_CHUNK = 1 << 13


def predict_fixed(samples: Samples, config: Config, progress: Progress = no_progress) -> Forecasts:
    """Forecast in the hardware's own arithmetic, bit for bit."""
    return run_model(software_model(trace(config)), samples, progress)


def predict_best(samples: Samples, config: Config) -> Forecasts:
    """Forecast in the hardware's arithmetic, or in float where there is no hardware."""
    return (predict_fixed if config.method.hardware else predict_float)(samples, config)


class WordModel(Protocol):
    def run(self, inputs: Words) -> Words:
        """Turn the rows of `encode` into those of `decode`, going on from the last run."""
        ...


def run_model(model: WordModel, samples: Samples, progress: Progress = no_progress) -> Forecasts:
    words = []
    for start in range(0, max(1, len(samples)), _CHUNK):
        words.append(model.run(encode(samples[start : start + _CHUNK])))
        progress(len(words[-1]))
    return decode(np.concatenate(words))


def encode(samples: Samples) -> Words:
    """A row of x, y, lost and restart for each sample. A flag is -1 or 0."""
    lost = samples.lost
    words = np.empty((len(samples), 4), np.int32)
    words[:, :2] = np.rint(np.where(lost[:, None], 0, samples.gaze) / POSITION.step)
    words[:, 2], words[:, 3] = lost, samples.restart
    words[:, 2:] *= -1
    return words


def decode(words: Words) -> Forecasts:
    """The forecasts in rows of x, y and sigma for each horizon, and then valid."""
    pixels = words[:, :-1].reshape(len(words), words.shape[1] // 3, 3) * POSITION.step
    return Forecasts(pixels[..., :2], pixels[..., 2], words[:, -1] < 0)


def quantised(samples: Samples) -> Samples:
    """The samples as the hardware sees them."""
    gaze = np.where(samples.lost[:, None], np.nan, encode(samples)[:, :2] * POSITION.step)
    return Samples(gaze, samples.restart)
