"""Configuration, recordings and the floating-point predictors."""

from .config import Config
from .errors import ForegazeError, InputError, MissingToolError
from .evaluation.comparison import Evaluation, evaluate
from .fitting import Fit, fit
from .predictors.catalogue import PREDICTORS
from .predictors.run import predict_float
from .recordings.reading import read_recording
from .recordings.recording import Recording
from .recordings.synthetic import synthetic_recording
from .signals import Event, Forecasts, Samples

__all__ = [
    "PREDICTORS",
    "Config",
    "Evaluation",
    "Event",
    "Fit",
    "Forecasts",
    "ForegazeError",
    "InputError",
    "MissingToolError",
    "Recording",
    "Samples",
    "evaluate",
    "fit",
    "predict_float",
    "read_recording",
    "synthetic_recording",
]
