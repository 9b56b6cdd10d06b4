"""A language for fixed-point computations that run in software and on the engine alike."""

from .flow import Flow
from .functions import PROBABILITY, UNIT, divide, exp_negative, log, of_exponent, sigmoid
from .values import Condition, Format, Sum, Value, maximum, minimum, select

__all__ = [
    "PROBABILITY",
    "UNIT",
    "Condition",
    "Flow",
    "Format",
    "Sum",
    "Value",
    "divide",
    "exp_negative",
    "log",
    "maximum",
    "minimum",
    "of_exponent",
    "select",
    "sigmoid",
]
