"""Every predictor. Commands, tests and benchmarks all take their list from here."""

from ..errors import InputError
from . import adaptive, exponential, hold, imm, kalman, learned, mmae, regression, stability, taylor
from .method import Method

CATALOGUE = {
    method.name: method
    for method in (
        hold.HOLD,
        regression.LINEAR,
        regression.QUADRATIC,
        kalman.CONSTANT_VELOCITY,
        kalman.CONSTANT_ACCELERATION,
        adaptive.ADAPTIVE,
        mmae.MMAE,
        imm.IMM,
        taylor.TAYLOR,
        stability.STABILITY,
        learned.LEARNED,
        exponential.EXPONENTIAL,
    )
}

PREDICTORS = tuple(CATALOGUE)


def find_method(name: str) -> Method:
    if name not in PREDICTORS:
        raise InputError(f"unknown predictor {name!r}; choose from {', '.join(PREDICTORS)}")
    return CATALOGUE[name]
