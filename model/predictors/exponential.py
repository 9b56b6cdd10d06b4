"""A compressed exponential fitted to each saccade: Han et al. (2013), after Wang et al. (2017).

The distance from the onset is d(t) = p1 (1 - exp(-(t / p2)^p3)), refitted at every sample. For a
given p2 and p3 the best p1 is a quotient of two running sums, so a fine grid of the two is
searched whole: that cannot fail to converge, and takes the same time for every sample.
"""

import math
from collections import deque

import numpy as np
from pydantic import Field, PositiveFloat

from ..signals import Floats
from .method import Method, Sampling, Timed

_SHORTEST_MS, _LONGEST_SACCADE_MS = 4.0, 200.0
_GRID = (90, 25)
_SHAPES = (1.0, 4.0)


class ExponentialSettings(Timed):
    """A saccade lasts while the speed over `span` is above `speed`, in degrees a second.

    It is forecast once it has lasted `wait`, and p2 is at most `slowest_ms`. `reach` is the share
    of the horizon over which the curve is trusted.
    """

    speed: PositiveFloat
    span: PositiveFloat
    wait: PositiveFloat
    slowest_ms: float = Field(gt=_SHORTEST_MS)
    reach: float = Field(default=1.0, gt=0, le=1)


class Exponential:
    """Outside saccades it holds the last sample."""

    def __init__(self, settings: ExponentialSettings, sampling: Sampling) -> None:
        self.span = settings.window_length(settings.span, sampling, at_least=1)
        self.threshold = settings.speed * sampling.px_per_deg / sampling.rate_hz * self.span
        self.wait = max(3, settings.in_samples(settings.wait, sampling))
        self.steps = settings.reach * np.array(sampling.steps)

        times = np.geomspace(_SHORTEST_MS, settings.slowest_ms, _GRID[0]) * sampling.samples(1)
        self.p2, self.p3 = (p.ravel() for p in np.meshgrid(times, np.linspace(*_SHAPES, _GRID[1])))
        longest = self.span + math.ceil(sampling.samples(_LONGEST_SACCADE_MS))
        self.curves = _curve(np.arange(longest + 1.0)[:, None], self.p2, self.p3)
        self.energies = np.cumsum(self.curves**2, axis=0)

    def start(self, z: Floats) -> None:
        self.recent = deque([z] * (self.span + 1), maxlen=self.span + 1)
        self.position, self.age, self.elapsed = z, 0, 0

    def predict(self) -> None:
        self.elapsed += 1

    def update(self, z: Floats) -> None:
        # Samples that were bridged are taken to lie on a straight line.
        last, count = self.position, self.elapsed
        for n in range(1, count + 1):
            self._take(z if n == count else last + (z - last) * n / count)
        self.elapsed = 0

    def _take(self, z: Floats) -> None:
        self.position = z
        self.recent.append(z)
        if math.dist(z, self.recent[0]) <= self.threshold or self.age + 1 == len(self.curves):
            self.age = 0
        elif self.age == 0:
            self.onset, self.age = self.recent[0], self.span
            distances = [math.dist(point, self.onset) for point in self.recent]
            self.overlaps = distances @ self.curves[: self.span + 1]
        else:
            self.age += 1
            self.overlaps += math.dist(z, self.onset) * self.curves[self.age]

    def forecast(self) -> Floats:
        if self.age < self.wait or (so_far := math.dist(self.position, self.onset)) == 0:
            return np.tile(self.position, (len(self.steps), 1))
        best = np.argmax(self.overlaps**2 / self.energies[self.age])
        p1 = self.overlaps[best] / self.energies[self.age, best]
        then = _curve(self.age + self.elapsed + self.steps, self.p2[best], self.p3[best])
        further = p1 * (then - self.curves[self.age, best])
        return self.position + np.outer(further, (self.position - self.onset) / so_far)


def _curve(t: Floats, p2: Floats, p3: Floats) -> Floats:
    return -np.expm1(-((t / p2) ** p3))


EXPONENTIAL = Method(
    "exponential",
    ExponentialSettings,
    Exponential,
    presets={
        "default": {
            "settings": {"speed": 60.0, "span": 4.0, "wait": 5.0, "slowest_ms": 40.0, "reach": 0.9},
            "guard": {"sigma_motion": 0.39},
        },
        "thesis": {
            "settings": {
                "time_unit": "samples",
                "speed": 30.0,
                "span": 3.0,
                "wait": 6.0,
                "slowest_ms": 150.0,
            },
            "guard": {"sigma_motion": 0.4},
        },
    },
    hardware=None,
    tuned=("speed", "span", "wait", "slowest_ms", "reach"),
    quick=False,
)
