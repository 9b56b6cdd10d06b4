"""The gaze as a tracker recorded it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..signals import Floats, Forecasts, Samples
from .clock import place_samples

Labels = NDArray[np.str_ | np.object_]
"""Strings. The readers share one object among all the rows that it labels."""

_COLUMNS = ("time_ms", "gaze", "labels", "right")


@dataclass(frozen=True)
class Recording:
    """`time_ms` (rows) and `gaze` (rows, 2), in pixels, with NaN where the eye was lost.

    `px_per_deg` is None where the file does not tell. `labels` names what the eye is doing on
    each row, where that is known: "fixation", "saccade", "pursuit" or anything else. Where both
    eyes were asked for, `gaze` is the left one and `right` the other.
    """

    name: str
    time_ms: Floats
    gaze: Floats
    rate_hz: float
    px_per_deg: float | None = None
    labels: Labels | None = None
    right: Floats | None = None

    def __len__(self) -> int:
        return len(self.time_ms)

    def __getitem__(self, rows: slice) -> Self:
        columns = {name: c[rows] for name in _COLUMNS if (c := getattr(self, name)) is not None}
        return replace(self, rate_hz=self.rate_hz / (rows.step or 1), **columns)

    @cached_property
    def samples(self) -> Samples:
        """What a predictor is fed: the rows, and a lost sample for each one that was dropped."""
        index, restart = self._places

        def spread(rows: NDArray[Any], missing: object) -> NDArray[Any]:
            even = np.full((index[-1] + 1, *rows.shape[1:]), missing)
            even[index] = rows
            return even

        right = None if self.right is None else spread(self.right, np.nan)
        return Samples(spread(self.gaze, np.nan), spread(restart, False), right)

    def on_rows(self, forecasts: Forecasts) -> Forecasts:
        """Of the forecasts for `samples`, those that belong to a row."""
        return forecasts if len(forecasts) == len(self) else forecasts[self._places[0]]

    @cached_property
    def _places(self) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
        return place_samples(self.time_ms, self.rate_hz)
