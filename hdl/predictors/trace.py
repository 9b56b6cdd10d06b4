"""From a configuration to its dataflow graph."""

from importlib import import_module

import numpy as np

from ...model.config import Config
from ...model.errors import InputError
from ..dataflow import Flow, select
from ..dataflow.graph import Graph
from . import guard
from .filter import POSITION, FixedFilter


def trace(config: Config) -> Graph:
    """Record the predictor behind its guard.

    The inputs are x, y, lost and restart. The outputs are x, y and sigma for each horizon, and
    then valid. Flags are true when negative.
    """
    if config.method.hardware is None:
        raise InputError(f"{config.predictor} runs in software only; use the float engine")
    flow = Flow()
    z = np.array([flow.input(POSITION), flow.input(POSITION)])
    lost, restart = flow.input_flag(), flow.input_flag()

    module = import_module(f".{config.method.hardware}", __package__)
    filter: FixedFilter = module.Filter(flow, config.settings, config.sampling)
    fresh = filter.start(z)
    state = flow.state_like(fresh)
    prior = filter.predict(state)
    posterior, updated = filter.update(prior, z)

    limits = config.guard.limits(config.sampling)
    verdict = guard.gate(flow, limits, z, lost, restart, filter.overflowed(prior))
    rest = guard.resting_point(flow, limits, z, restart, verdict)
    sigma = guard.uncertainty(flow, limits, z, lost, verdict, config.method.immediate)
    flow.keep(state, select(verdict.skipped, select(verdict.coasting, prior, fresh), posterior))

    clip, coasted = guard.screen(flow, limits), filter.forecast(prior)
    if config.method.immediate:
        forecasts = select(lost, select(verdict.bridged, clip(coasted), clip(rest)), clip(updated))
    else:
        otherwise = select(verdict.coasting, coasted, select(lost, rest, z))
        forecasts = clip(select(verdict.skipped, otherwise, updated))
    for (x, y), deviation in zip(forecasts, sigma, strict=True):
        flow.output(x, y, deviation)
    flow.output(verdict.valid)
    return flow.finish()
