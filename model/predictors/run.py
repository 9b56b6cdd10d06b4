"""The floating-point engine: a filter behind the guard."""

from dataclasses import replace

import numpy as np

from ..config import Config
from ..events.watcher import Watcher
from ..signals import Event, Forecasts, Progress, Samples, no_progress
from .binocular import fuse
from .guard import Action, Gate, Limits, Movement, RestingPoint


def predict_float(samples: Samples, config: Config, progress: Progress = no_progress) -> Forecasts:
    """Forecast in float64. This is the reference that the hardware is held to."""
    limits = config.guard.limits(config.sampling)
    if config.eyes == 1:
        return _one_eye(samples, config, limits, progress)
    left, right = samples.eyes(2)
    both = _one_eye(left, config, limits, no_progress), _one_eye(right, config, limits, progress)
    return fuse(*both, samples.restart, limits, config.sampling)


def _one_eye(samples: Samples, config: Config, limits: Limits, progress: Progress) -> Forecasts:
    gate, rest, movement = Gate(limits), RestingPoint(limits), Movement(limits)
    filter = config.method.filter(config.settings, config.sampling)
    watcher = config.events and Watcher(config.events, config.sampling)
    followers = [filter, watcher] if watcher else [filter]

    position = np.empty((len(samples), len(config.horizons_ms), 2))
    distance, valid = np.empty(len(samples)), np.empty(len(samples), bool)
    event, landing = np.zeros(len(samples), np.int8), np.full((len(samples), 2), np.nan)
    rows = zip(samples.gaze, samples.lost.tolist(), samples.restart.tolist(), strict=True)
    new_trial = True
    for k, (z, lost, restart) in enumerate(rows):
        point = (float(z[0]), float(z[1]))
        action = gate(None if lost else point, restart)
        new_trial |= restart
        for follower in followers:
            if action is Action.START:
                follower.start(z)
            elif action is not Action.REST:
                follower.predict()
            if action is Action.UPDATE:
                follower.update(z)
        if action is Action.START and new_trial:
            rest.begin(point)
            new_trial = False
        if action in (Action.START, Action.UPDATE):
            rest(point, action)
            movement(point, action)

        valid[k] = action is not Action.REST
        position[k] = filter.forecast() if valid[k] else rest.point
        distance[k] = movement.distance
        if watcher and valid[k]:
            event[k] = watcher.event
            landing[k] = watcher.landing if watcher.event == Event.SACCADE else np.nan
        progress(1)

    if config.method.immediate:
        distance = np.append(0, distance)[:-1]
    sigma = limits.sigma_floor + np.outer(distance, limits.sigma_gains)
    position, landing = (points.clip(limits.low, limits.high) for points in (position, landing))
    forecasts = Forecasts(position, sigma, valid)
    return replace(forecasts, event=event, landing=landing) if watcher else forecasts
