"""Simulating the Verilog: cocotb benches, and a fast harness for whole recordings."""

from .board import simulated_board
from .checks import CosimResult
from .cosim import cosimulate
from .rtl import predict_rtl

__all__ = ["CosimResult", "cosimulate", "predict_rtl", "simulated_board"]
