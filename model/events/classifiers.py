"""Fixation, saccade or pursuit, from past samples alone. Velocities are in degrees a second."""

import math
from collections import deque
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat

from ..predictors.kalman import Kalman, KalmanSettings
from ..predictors.method import Sampling, Settings
from ..predictors.motion import Motion
from ..signals import Event, Floats

FIRST_NOISE = 10.0
QUIET = 8.0
"""A tracker with more noise than this is smoothed for longer, in proportion."""
_STEP_NOISES, _TOP_ACCELERATION = 2.5, 20.0  # how much faster a step may be: noises, and deg/s a ms


class SpeedSettings(Settings):
    """A saccade begins above `saccade_speed` plus `noises` times the noise, which is the usual
    speed over `noise_ms`. It ends below a share `release` of that.

    Between saccades, and `settle_ms` after one, the velocity is smoothed twice over `drift_ms`.
    That drift plus its own average over `context_ms` is pursuit above `pursuit_speed`.
    """

    smoothing_ms: NonNegativeFloat = 3.5
    saccade_speed: PositiveFloat = 6.0
    noises: float = Field(default=4.2, ge=0, le=30)
    release: float = Field(default=0.75, gt=0, le=1)
    noise_ms: PositiveFloat = 200.0
    settle_ms: float = Field(default=32.0, ge=0, le=1000)
    drift_ms: PositiveFloat = 100.0
    context_ms: PositiveFloat = 1600.0
    pursuit_speed: PositiveFloat = 2.8

    def discretise(self, sampling: Sampling) -> "SpeedRule":
        times = self.smoothing_ms, self.noise_ms, self.drift_ms, self.context_ms
        return SpeedRule(
            sampling.rate_hz / sampling.px_per_deg,
            _TOP_ACCELERATION / sampling.samples(1),
            _STEP_NOISES,
            *(1 / (1 + sampling.samples(ms)) for ms in times),
            settle=round(sampling.samples(self.settle_ms)),
        )


class SpeedRule(NamedTuple):
    """For one sample: the velocity of a step, how it may grow, and each average's share."""

    per_step: float
    growth: float
    step_noises: float
    smoothing: float
    noise: float
    drift: float
    context: float
    settle: int


class Speed:
    """A threshold on speed that follows the tracker's noise.

    An eye gathers speed over several samples and a glitch does not, so a step counts for at most
    twice the one before, and a little more. The noise and the context outlast a blink.
    """

    def __init__(self, settings: SpeedSettings, sampling: Sampling) -> None:
        self.settings, self.rule = settings, settings.discretise(sampling)
        self.noise, self.context = FIRST_NOISE, 0.0

    def start(self, z: Floats) -> None:
        self.last, self.event, self.calm = z, Event.FIXATION, 0
        self.step, self.velocity, self.slow, self.drift = np.zeros((4, 2))

    def predict(self) -> None:
        """A bridged sample changes nothing."""

    def update(self, z: Floats) -> None:
        settings, rule = self.settings, self.rule
        longer = max(1, self.noise / QUIET)
        most = 2 * np.abs(self.step) + rule.growth + rule.step_noises * self.noise * longer**2
        self.step, self.last = (rule.per_step * (z - self.last)).clip(-most, most), z
        self.velocity += rule.smoothing / longer * (self.step - self.velocity)
        speed = math.hypot(*self.velocity)

        threshold = settings.saccade_speed + settings.noises * self.noise
        is_saccade = speed > threshold * (settings.release if self.event == Event.SACCADE else 1)
        self.noise += rule.noise * (min(speed, 2 * self.noise + 1) - self.noise)

        self.calm = 0 if is_saccade else self.calm + 1
        if self.calm > rule.settle:
            self.slow += rule.drift * (self.velocity - self.slow)
            self.drift += rule.drift * (self.slow - self.drift)
        drift = math.hypot(*self.drift)
        if self.calm > rule.settle:
            self.context += rule.context * (min(drift, settings.pursuit_speed) - self.context)
        is_pursuit = drift + self.context > settings.pursuit_speed
        self.event = (
            Event.SACCADE if is_saccade else Event.PURSUIT if is_pursuit else Event.FIXATION
        )


class ChiSquareSettings(Settings):
    """Each update's change to a Kalman filter's velocity is divided by `deviation`, in deg/s^2,
    and squared. Above `threshold`, the sum over `window` samples is a saccade. Otherwise the eye is
    in pursuit above `pursuit_speed`."""

    measurement_noise: PositiveFloat = 0.1
    noise: PositiveFloat = 600.0
    deviation: PositiveFloat = 2400.0
    window: int = Field(default=5, ge=1, le=32)
    threshold: float = Field(default=5.0, gt=0, le=100)
    pursuit_speed: PositiveFloat = 4.0

    def kalman(self, sampling: Sampling) -> tuple[KalmanSettings, Sampling]:
        """Its forecasts for now and for the next sample differ by the velocity."""
        model = Motion(states=2, noise=self.noise)
        settings = KalmanSettings(measurement_noise=self.measurement_noise, model=model)
        return settings, replace(sampling, steps=(0.0, 1.0))

    def in_pixels(self, sampling: Sampling) -> tuple[float, float]:
        """The deviation and the pursuit's speed, in pixels and samples."""
        px_a_sample = sampling.px_per_deg / sampling.rate_hz
        return self.deviation * px_a_sample / sampling.rate_hz, self.pursuit_speed * px_a_sample


class ChiSquare:
    """Grindinger (2006), chapter 4."""

    def __init__(self, settings: ChiSquareSettings, sampling: Sampling) -> None:
        self.settings, self.filter = settings, Kalman(*settings.kalman(sampling))
        self.deviation, self.pursuit_speed = settings.in_pixels(sampling)

    def start(self, z: Floats) -> None:
        self.filter.start(z)
        self.terms, self.event = deque([0.0], self.settings.window), Event.FIXATION

    def predict(self) -> None:
        self.filter.predict()

    def update(self, z: Floats) -> None:
        predicted = self._velocity()
        self.filter.update(z)
        velocity = self._velocity()
        self.terms.append(math.dist(velocity, predicted) ** 2 / self.deviation**2)
        if sum(self.terms) > self.settings.threshold:
            self.event = Event.SACCADE
        else:
            is_pursuit = math.hypot(*velocity) > self.pursuit_speed
            self.event = Event.PURSUIT if is_pursuit else Event.FIXATION

    def _velocity(self) -> Floats:
        now, next = self.filter.forecast()
        return next - now
