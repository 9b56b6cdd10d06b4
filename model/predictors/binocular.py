"""One gaze from two eyes' forecasts: Toivanen et al. (2017), sections 3.3 and 8.

The gaze is the mean of the eyes. While one is lost, it is the other plus the offset that there
used to be between them, as the paper keeps the last distance at which they converged. Whatever
step is left when an eye comes or goes is faded out.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..signals import Flags, Floats, Forecasts
from .guard import Limits
from .method import Sampling

_VERGENCE_MS = 300.0  # so slow that a closing lid hardly moves the remembered offset
_FADE_MS = 30.0


class Rates(NamedTuple):
    """The share of a new offset that is learned, and of a step that is kept, at each sample."""

    learn: float
    fade: float

    @classmethod
    def at(cls, sampling: Sampling) -> "Rates":
        learn, fade = (math.exp(-1 / sampling.samples(ms)) for ms in (_VERGENCE_MS, _FADE_MS))
        return cls(1 - learn, fade)


def fuse(
    left: Forecasts, right: Forecasts, restart: Flags, limits: Limits, sampling: Sampling
) -> Forecasts:
    rates = Rates.at(sampling)
    position, sigma = np.empty_like(left.position), np.empty_like(left.sigma)
    vergence: Floats | None = None  # from the left eye to the mean
    used, before = (True, True), (False, False)
    carried, offsets = np.zeros(position.shape[1:]), np.zeros((2, *position.shape[1:]))

    for k, valid in enumerate(zip(left.valid.tolist(), right.valid.tolist(), strict=True)):
        eyes = np.array([left.position[k], right.position[k]])
        half, known = (eyes[1] - eyes[0]) / 2, 0 if vergence is None else vergence
        used = valid if any(valid) else used  # in a blink, the last eye to close
        if all(used):
            target, sigma[k] = eyes[0] + half, (left.sigma[k] + right.sigma[k]) / 2
        elif used[0]:
            target, sigma[k] = eyes[0] + known, left.sigma[k]
        else:
            target, sigma[k] = eyes[1] - known, right.sigma[k]

        through = [eye for eye in (0, 1) if valid[eye] and before[eye] and not restart[k]]
        if not through:
            carried = np.zeros_like(carried)
        elif valid != before:
            carried = eyes[through[0]] + offsets[through[0]] - target
        else:
            carried = rates.fade * carried
        position[k] = target + carried

        before, offsets = valid, position[k] - eyes
        if all(valid):
            vergence = known + (1 if vergence is None else rates.learn) * (half[0] - known)

    position = position.clip(limits.low, limits.high)
    eyes = tuple(replace(eye, event=None, landing=None) for eye in (left, right))
    gaze = Forecasts(position, sigma, left.valid | right.valid, eyes)
    if left.event is None or right.event is None:
        return gaze

    # Events are the left eye's while it is seen. Its landing point is moved over to the gaze.
    landings = (
        np.asarray(eye.landing) - eye.position[:, 0] + position[:, 0] for eye in (left, right)
    )
    landing = np.where(left.valid[:, None], *landings).clip(limits.low, limits.high)
    return replace(gaze, event=np.where(left.valid, left.event, right.event), landing=landing)
