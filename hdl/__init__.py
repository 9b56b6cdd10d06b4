"""Predictors in fixed point: the bit-true model, the Amaranth component and its Verilog."""

from .fixed import predict_fixed
from .predictor import Predictor
from .verilog import core_verilog

__all__ = ["Predictor", "core_verilog", "predict_fixed"]
