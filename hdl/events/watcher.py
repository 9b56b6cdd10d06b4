"""A classifier and a landing rule behind the guard."""

from typing import Any, NamedTuple

from ...model.events.watcher import EventSettings
from ...model.predictors.method import Sampling
from ...model.signals import Event
from ..dataflow import Flow, Value, select
from ..predictors.filter import Array
from ..predictors.guard import Screen, Verdict
from .classifiers import ChiSquare, Speed, is_saccade
from .landing import Extrapolation, Linear


class Watched(NamedTuple):
    """Outside a saccade, `landing` is the last good sample."""

    event: Value
    landing: Array


def watch(
    flow: Flow,
    settings: EventSettings,
    sampling: Sampling,
    z: Array,
    verdict: Verdict,
    clip: Screen,
) -> Watched:
    counts = ~verdict.skipped
    classifier: Any = (
        Speed(flow, settings.speed, sampling, counts)
        if settings.classifier == "speed"
        else ChiSquare(flow, settings.chi_square, sampling)
    )
    rule = (
        Extrapolation(flow, settings.network, sampling)
        if settings.landing == "network"
        else Linear(flow, settings.linear, sampling, counts)
    )
    fresh = classifier.start(z), rule.start(z)
    state = flow.state_like(fresh)
    prior = classifier.predict(state[0]), rule.predict(state[1])
    seen = classifier.update(prior[0], z)
    moving = is_saccade(seen.event)
    course, landing = rule.update(prior[1], z, moving)
    following = verdict.choose(fresh, prior, (seen, course))
    flow.keep(state, following)

    last = flow.state_like(z)
    landing = select(verdict.skipped, select(verdict.started, z, last), select(moving, landing, z))
    flow.keep(last, landing)
    return Watched(select(verdict.valid, following[0].event, Event.LOST), clip(landing))
