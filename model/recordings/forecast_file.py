"""The CSV file that `foregaze predict` writes."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import polars as pl

from ..files import replacing
from ..signals import Floats, Forecasts, Samples
from .recording import Recording

_DECIMALS = 8  # enough to tell any two fixed-point positions apart, and to check the float model


def write_forecasts(
    path: Path,
    recording: Recording,
    forecasts: Forecasts,
    horizons_ms: Sequence[float],
    uncertainty: bool = False,
) -> None:
    """Write a row for each of the recording's. Further horizons get columns like `pred_x_5ms`."""
    forecasts = recording.on_rows(forecasts)
    nothing_yet = ~np.logical_or.accumulate(~Samples.continuous(recording.gaze).lost)

    def cells(values: Floats) -> Floats:
        return np.where(nothing_yet, np.nan, values.round(_DECIMALS))

    x, y = recording.gaze.T
    columns = {"time_ms": recording.time_ms, "x": x, "y": y, "valid": forecasts.valid.view("u1")}
    for h, ms in enumerate(horizons_ms):
        suffix = f"_{ms:g}ms" if h else ""
        columns[f"pred_x{suffix}"] = cells(forecasts.position[:, h, 0])
        columns[f"pred_y{suffix}"] = cells(forecasts.position[:, h, 1])
        if uncertainty:
            columns[f"sigma{suffix}"] = cells(forecasts.sigma[:, h])
    with replacing(path) as scratch, scratch.open("wb") as file:
        pl.DataFrame(columns, nan_to_null=True).write_csv(file, float_scientific=False)
