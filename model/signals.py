"""What goes into a predictor, and what comes out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .errors import InputError

Floats = NDArray[np.floating]
Flags = NDArray[np.bool_]
Progress = Callable[[int], object]
"""Called with the number of steps done since the last call."""

POSITION_LIMIT = 8192.0
"""A sample further from the origin than this, in pixels on either axis, counts as lost."""


class Event(IntEnum):
    """What the eye is doing."""

    LOST = 0
    FIXATION = 1
    SACCADE = 2
    PURSUIT = 3


def no_progress(_: int) -> None:
    """The `Progress` of a caller that does not want to know."""


@dataclass(frozen=True)
class Samples:
    """Evenly spaced gaze samples.

    `gaze` is (samples, 2) in pixels, with NaN where the eye was lost. `restart` marks each sample
    that follows a jump in time. With two eyes, `gaze` is the left one and `right` the other.
    """

    gaze: Floats
    restart: Flags
    right: Floats | None = None

    @classmethod
    def continuous(cls, gaze: Floats) -> "Samples":
        return cls(np.asarray(gaze, float), np.zeros(len(gaze), bool))

    @classmethod
    def trials(cls, parts: Sequence["Samples"]) -> "Samples":
        """One after the other, with a jump in time before each."""
        restarts = [np.append(True, part.restart[1:]) for part in parts]
        return cls(np.concatenate([part.gaze for part in parts]), np.concatenate(restarts))

    def __len__(self) -> int:
        return len(self.gaze)

    def __getitem__(self, index: slice) -> "Samples":
        right = None if self.right is None else self.right[index]
        return Samples(self.gaze[index], self.restart[index], right)

    def eyes(self, count: int) -> list["Samples"]:
        """The first eye, or both, each on its own."""
        if count == 1:
            return [Samples(self.gaze, self.restart)]
        if self.right is None:
            raise InputError("these settings are for two eyes, and the samples hold one")
        return [Samples(gaze, self.restart) for gaze in (self.gaze, self.right)]

    def decimated(self, factor: int) -> "Samples":
        """Every `factor`th sample, keeping each jump in time."""
        trials = np.cumsum(self.restart)[::factor]
        return replace(self[::factor], restart=np.diff(trials, prepend=0) > 0)

    @property
    def lost(self) -> Flags:
        inside = np.abs(self.gaze) <= POSITION_LIMIT
        return ~(inside[:, 0] & inside[:, 1])


@dataclass(frozen=True)
class Forecasts:
    """For each sample, a `position` (samples, horizons, 2), its standard deviation `sigma`
    (samples, horizons), both in pixels, and whether they are `valid` (samples).

    With two eyes these are of their mean, and `eyes` holds the left's and the right's own. With
    events, there is an `event` for each sample, and a `landing` (samples, 2) for those in saccades.
    """

    position: Floats
    sigma: Floats
    valid: Flags
    eyes: tuple["Forecasts", ...] = ()
    event: NDArray[np.int8] | None = None
    landing: Floats | None = None

    @classmethod
    def join(cls, parts: Sequence["Forecasts"]) -> "Forecasts":
        eyes = tuple(map(cls.join, zip(*(part.eyes for part in parts), strict=True)))
        arrays = {n: np.concatenate([getattr(p, n) for p in parts]) for n in parts[0]._arrays()}
        return replace(parts[0], eyes=eyes, **arrays)

    def __len__(self) -> int:
        return len(self.valid)

    def __getitem__(self, index: slice | NDArray[np.intp]) -> "Forecasts":
        arrays = {name: array[index] for name, array in self._arrays().items()}
        return replace(self, eyes=tuple(eye[index] for eye in self.eyes), **arrays)

    def _arrays(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if isinstance(value, np.ndarray)}
