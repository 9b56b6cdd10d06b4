"""Predictors in fixed point: the bit-true model, the Amaranth component and its Verilog."""

from .coefficients import CoefficientSet
from .export.core import core_verilog
from .export.folder import export_core
from .fixed import predict_fixed
from .predictor import Predictor

__all__ = ["CoefficientSet", "Predictor", "core_verilog", "export_core", "predict_fixed"]
