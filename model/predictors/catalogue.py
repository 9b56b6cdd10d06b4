"""Every predictor. Commands, tests and benchmarks all take their list from here."""

from ..errors import InputError
from . import imm, kalman
from .method import Method

CATALOGUE = {
    method.name: method
    for method in (
        kalman.CONSTANT_VELOCITY,
        kalman.CONSTANT_ACCELERATION,
        imm.IMM,
    )
}

PREDICTORS = tuple(CATALOGUE)


def find_method(name: str) -> Method:
    if name not in PREDICTORS:
        raise InputError(f"unknown predictor {name!r}; choose from {', '.join(PREDICTORS)}")
    return CATALOGUE[name]
