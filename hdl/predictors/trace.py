"""From a configuration to its dataflow graph."""

from dataclasses import replace
from functools import reduce
from importlib import import_module
from operator import or_
from typing import NamedTuple

import numpy as np

from ...model.config import Config
from ...model.errors import InputError
from ...model.predictors.method import Sampling
from ..dataflow import Condition, Flow, select
from ..dataflow.graph import Graph
from ..events.watcher import Watched, watch
from . import binocular, guard
from .filter import POSITION, Array, FixedFilter, Forecast


class _Eye(NamedTuple):
    forecast: Forecast
    watched: Watched | None
    lost: Condition
    spike: Condition
    saturated: Condition


def trace(config: Config) -> Graph:
    """Record the predictor behind its guard. The words in and out are those of `streams`."""
    if config.method.hardware is None:
        raise InputError(f"{config.predictor} runs in software only; use the float engine")
    flow = Flow()

    def sample() -> tuple[Array, Condition]:
        return np.array([flow.input(POSITION), flow.input(POSITION)]), flow.input_flag()

    samples, restart = [sample()], flow.input_flag()
    samples += [sample() for _ in range(config.eyes - 1)]

    # One more horizon, a sample beyond the first, gives the slope.
    steps = config.sampling.steps
    sampling = replace(config.sampling, steps=(*steps, steps[0] + 1))
    eyes = [_eye(flow, config, sampling, z, lost, restart) for z, lost in samples]
    forecasts = [eye.forecast for eye in eyes]
    if config.eyes == 2:
        limits = config.guard.limits(sampling)
        forecasts.insert(0, binocular.fuse(flow, limits, sampling, *forecasts, restart=restart))

    for positions, sigma, valid in forecasts:
        for (x, y), deviation in zip(positions[:-1], sigma, strict=False):
            flow.output(x, y, deviation)
        flow.output(valid)
    _, watched, *flags = zip(*eyes, strict=True)
    gaze = forecasts[0].positions
    flow.output(*(reduce(or_, flag) for flag in flags), *POSITION(gaze[-1] - gaze[0]), later=True)
    if config.events:
        clip = guard.Screen(flow, config.guard.limits(sampling))
        event, landing = binocular.follow(forecasts, watched, clip) if watched[1:] else watched[0]
        flow.output(event, *landing, later=True)
    return flow.finish()


def _eye(
    flow: Flow, config: Config, sampling: Sampling, z: Array, lost: Condition, restart: Condition
) -> _Eye:
    module = import_module(f".{config.method.hardware}", __package__)
    filter: FixedFilter = module.Filter(flow, config.settings, sampling)
    fresh = filter.start(z)
    state = flow.state_like(fresh)
    prior = filter.predict(state)
    posterior, updated = filter.update(prior, z)

    limits, overflowed = config.guard.limits(sampling), filter.overflowed(prior)
    verdict = guard.gate(flow, limits, z, lost, restart, overflowed)
    rest = guard.resting_point(flow, limits, z, restart, verdict)
    sigma = guard.uncertainty(flow, limits, z, lost, verdict, config.method.immediate)
    flow.keep(state, verdict.choose(fresh, prior, posterior))

    clip, coasted = guard.Screen(flow, limits), filter.forecast(prior)
    if config.method.immediate:
        forecasts = select(lost, select(verdict.bridged, clip(coasted), clip(rest)), clip(updated))
    else:
        otherwise = select(verdict.coasting, coasted, select(lost, rest, z))
        forecasts = clip(select(verdict.skipped, otherwise, updated))

    saturated = clip.touches(forecasts[0])
    if overflowed is not None:
        saturated |= overflowed & verdict.was_valid
    spike = select(lost, False, verdict.skipped & verdict.coasting)
    watched = config.events and watch(flow, config.events, sampling, z, verdict, clip)
    forecast = Forecast(forecasts, sigma, verdict.valid)
    return _Eye(forecast, watched, lost, spike, saturated & verdict.valid)
