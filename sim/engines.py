"""The three ways to run a predictor."""

from ..hdl.fixed import predict_fixed
from ..model.config import Config
from ..model.predictors.run import predict_float
from ..model.signals import Forecasts, Samples
from .rtl import predict_rtl

ENGINES = {"float": predict_float, "fixed": predict_fixed, "rtl": predict_rtl}


def predict_best(samples: Samples, config: Config) -> Forecasts:
    """Forecast in the hardware's arithmetic, or in float where there is no hardware."""
    return (predict_fixed if config.method.hardware else predict_float)(samples, config)
