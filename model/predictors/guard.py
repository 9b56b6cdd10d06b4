"""What stands between a real tracker and a filter: spikes, gaps, blinks and the screen's edge.

The guard looks at the samples alone, so it treats every predictor alike.
"""

import math
from dataclasses import dataclass
from enum import Enum, auto
from typing import Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from ..signals import POSITION_LIMIT
from .method import Sampling, Settings

Point = tuple[float, float]

_ONSET_SPEED = 100.0  # deg/s that an eye at rest can gain unnoticed between two samples
_TOP_SPEED = 1000.0  # deg/s; no eye is faster
_STILL_DEG, _STILL_MS = 0.5, 25.0  # gaze that stays this close for this long is at rest
_STALE_MS = 250.0  # with no rest for this long, as in pursuit, the resting point moves anyway
_TRAIL_MS = 3.0  # time constant of the smoothed position from which speed is judged
_ANYWHERE = 2 * POSITION_LIMIT


class GuardSettings(Settings):
    """The `[guard]` table. `screen` is (x_min, y_min, x_max, y_max) in pixels."""

    bridge_ms: float = Field(default=10.0, ge=0, le=50)
    reject_spikes: bool = True
    spike_deg: PositiveFloat = 0.5
    screen: tuple[float, float, float, float] | None = None
    sigma_deg: PositiveFloat = 0.01
    sigma_motion: NonNegativeFloat = 0.5

    @model_validator(mode="after")
    def _check_screen(self) -> Self:
        if self.screen is not None:
            x_min, y_min, x_max, y_max = self.screen
            if not (x_min < x_max and y_min < y_max and max(map(abs, self.screen)) <= _ANYWHERE):
                raise ValueError(
                    f"screen must be x_min, y_min, x_max, y_max, each within +-{_ANYWHERE:g} px"
                )
        return self

    def limits(self, sampling: Sampling) -> "Limits":
        def px(deg: float) -> float:
            # Exact in fixed point too, so that both take the same side of a threshold.
            return round(min(deg * sampling.px_per_deg, _ANYWHERE) * 64) / 64

        def samples(ms: float) -> int:
            return math.ceil(sampling.samples(ms) - 1e-6)

        spike = px(self.spike_deg + _ONSET_SPEED / sampling.rate_hz)
        screen = self.screen or (-_ANYWHERE, -_ANYWHERE, _ANYWHERE, _ANYWHERE)
        trail = 1 - math.exp(-1 / sampling.samples(_TRAIL_MS))
        return Limits(
            bridge=samples(self.bridge_ms),
            spike=spike if self.reject_spikes else _ANYWHERE,
            reach=px(_TOP_SPEED / sampling.rate_hz),
            still_radius=px(_STILL_DEG),
            still=samples(_STILL_MS),
            stale=samples(_STALE_MS),
            low=screen[:2],
            high=screen[2:],
            trail=trail,
            sigma_floor=self.sigma_deg * sampling.px_per_deg,
            sigma_gains=tuple(self.sigma_motion * trail * steps for steps in sampling.steps),
        )


@dataclass(frozen=True)
class Limits:
    """The guard's settings in pixels and samples."""

    bridge: int
    spike: float
    reach: float
    still_radius: float
    still: int
    stale: int
    low: Point
    high: Point
    trail: float
    sigma_floor: float
    sigma_gains: tuple[float, ...]


class Action(Enum):
    """What the filter does with a sample."""

    START = auto()
    UPDATE = auto()
    COAST = auto()
    REST = auto()


class Gate:
    """Tells good samples from spikes, and short gaps from long ones.

    A sample is an outlier if it is further from the last good one than the eye could have got.
    The first outlier is bridged like a lost sample. If another follows, the gaze really is
    there, and the filter starts again.
    """

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.tracking = self.suspicious = False
        self.gap = 0
        self.last: Point = (0.0, 0.0)
        self.last_step = 0.0

    def __call__(self, z: Point | None, restart: bool) -> Action:
        limits = self.limits
        tracking = self.tracking and not restart
        can_coast = tracking and self.gap < limits.bridge
        if z is None:
            self.gap += 1
            self.tracking = can_coast
            return Action.COAST if can_coast else Action.REST

        step = _distance(z, self.last)
        allowance = limits.reach * (self.gap + 1) if self.gap else 2 * self.last_step
        plausible = tracking and step <= limits.spike + allowance
        if not plausible and can_coast and not self.suspicious:
            self.gap += 1
            self.suspicious = True
            return Action.COAST

        self.tracking, self.suspicious, self.gap = True, False, 0
        # After a start the eye may be in mid-saccade, so the next step may be as long as any.
        self.last, self.last_step = z, step if plausible else limits.reach / 2
        return Action.UPDATE if plausible else Action.START


class RestingPoint:
    """The last place where the gaze stayed put, which a closing eyelid does not move."""

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.point: Point = (0.0, 0.0)
        self.candidate: Point = (0.0, 0.0)
        self.still = self.age = 0

    def __call__(self, z: Point, action: Action) -> None:
        limits = self.limits
        moved = _distance(z, self.candidate) > limits.still_radius
        settled = (not moved and self.still >= limits.still) or self.age >= limits.stale
        if action is Action.START:
            # The lid may be flickering, so what it shows must settle before it counts.
            self.candidate, self.still = z, 0
        elif settled:
            self.point, self.candidate, self.still, self.age = self.candidate, z, 0, 0
        elif moved:
            self.candidate, self.still, self.age = z, 0, self.age + 1
        else:
            self.still, self.age = self.still + 1, self.age + 1

    def begin(self, z: Point) -> None:
        """Take the first good sample of a trial, for want of a better."""
        self.point, self.age = z, 0


class Movement:
    """How far the gaze is from its own recent average: a steady measure of speed, in pixels."""

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.average: Point = (0.0, 0.0)
        self.distance = 0.0

    def __call__(self, z: Point, action: Action) -> None:
        (x, y), weight = z if action is Action.START else self.average, self.limits.trail
        self.distance = _distance(z, (x, y))
        self.average = (x + weight * (z[0] - x), y + weight * (z[1] - y))


def _distance(a: Point, b: Point) -> float:
    return max(abs(a[0] - b[0]), abs(a[1] - b[1]))
