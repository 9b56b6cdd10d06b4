"""Reading `time_ms,x,y` tables."""

from os import PathLike
from pathlib import Path

import numpy as np
import polars as pl

from ..errors import InputError
from .clock import find_rate
from .recording import Recording

_COLUMNS = ["time_ms", "x", "y"]


def read_recording(path: str | PathLike[str], rate_hz: float | None = None) -> Recording:
    """Read a CSV file, gzipped or not. Empty cells are lost samples."""
    try:
        table = pl.read_csv(
            Path(path).read_bytes(),
            columns=_COLUMNS,
            schema_overrides=dict.fromkeys(_COLUMNS, pl.Float64),
        ).drop_nulls("time_ms")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from error
    except pl.exceptions.PolarsError as error:
        reason = str(error).splitlines()[0]
        raise InputError(f"{path} is not a table of time_ms,x,y: {reason}") from error
    time_ms, gaze = table["time_ms"].to_numpy(), table.select("x", "y").to_numpy(order="c")
    if not np.isfinite(gaze).all(axis=1).any():
        raise InputError(f"{path} holds no usable gaze")
    return Recording(Path(path).name, time_ms, gaze, rate_hz or find_rate(time_ms))
