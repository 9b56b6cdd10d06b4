"""One eye's gaze as a tracker recorded it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ..signals import Floats, Forecasts, Samples
from .clock import place_samples

Labels = NDArray[np.str_ | np.object_]
"""Strings. The readers share one object among all the rows that it labels."""


@dataclass(frozen=True)
class Recording:
    """`time_ms` (rows) and `gaze` (rows, 2), in pixels, with NaN where the eye was lost.

    `px_per_deg` is None where the file does not tell. `labels` names what the eye is doing on
    each row, where that is known: "fixation", "saccade", "pursuit" or anything else.
    """

    name: str
    time_ms: Floats
    gaze: Floats
    rate_hz: float
    px_per_deg: float | None = None
    labels: Labels | None = None

    def __len__(self) -> int:
        return len(self.time_ms)

    def __getitem__(self, rows: slice) -> Self:
        labels = None if self.labels is None else self.labels[rows]
        rate_hz = self.rate_hz / (rows.step or 1)
        return replace(
            self, time_ms=self.time_ms[rows], gaze=self.gaze[rows], labels=labels, rate_hz=rate_hz
        )

    @cached_property
    def samples(self) -> Samples:
        """What a predictor is fed: the rows, and a lost sample for each one that was dropped."""
        index, restart = self._places
        samples = Samples(np.full((index[-1] + 1, 2), np.nan), np.zeros(index[-1] + 1, bool))
        samples.gaze[index], samples.restart[index] = self.gaze, restart
        return samples

    def on_rows(self, forecasts: Forecasts) -> Forecasts:
        """Of the forecasts for `samples`, those that belong to a row."""
        return forecasts if len(forecasts) == len(self) else forecasts[self._places[0]]

    @cached_property
    def _places(self) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
        return place_samples(self.time_ms, self.rate_hz)
