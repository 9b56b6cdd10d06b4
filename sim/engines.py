"""The three ways to run a predictor."""

from ..hdl.fixed import predict_fixed
from ..model.predictors.run import predict_float
from .rtl import predict_rtl

ENGINES = {"float": predict_float, "fixed": predict_fixed, "rtl": predict_rtl}
