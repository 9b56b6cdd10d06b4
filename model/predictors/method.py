"""What every predictor is made of: settings, presets and a floating-point filter."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, Protocol

from pydantic import BaseModel, ConfigDict

from ..errors import InputError
from ..signals import Floats

LONGEST_WINDOW = 128


class Settings(BaseModel):
    """An immutable, validated table of a configuration file."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


@dataclass(frozen=True)
class Sampling:
    """What turns degrees and seconds into pixels and samples. `steps` are the horizons."""

    rate_hz: float
    px_per_deg: float
    steps: tuple[float, ...]

    def samples(self, ms: float) -> float:
        return ms * self.rate_hz / 1000


class Timed(Settings):
    """Settings whose times are in milliseconds or, as the papers give them, in samples."""

    time_unit: Literal["ms", "samples"] = "ms"

    def in_samples(self, time: float, sampling: Sampling) -> float:
        return sampling.samples(time) if self.time_unit == "ms" else time

    def window_length(self, time: float, sampling: Sampling, at_least: int) -> int:
        count = max(at_least, round(self.in_samples(time, sampling)))
        if count > LONGEST_WINDOW:
            raise InputError(
                f"these settings need a window of {count} samples at {sampling.rate_hz:g} Hz, "
                f"and the most is {LONGEST_WINDOW}"
            )
        return count


class Filter(Protocol):
    """A predictor for an x,y pair. A bridged sample is a `predict` without its `update`."""

    def start(self, z: Floats) -> None:
        """Forget the past, and begin at the position `z`."""

    def predict(self) -> None:
        """Move on by one sample."""

    def update(self, z: Floats) -> None:
        """Take in the position measured at this sample."""

    def forecast(self) -> Floats:
        """Return the position at each horizon, as (horizons, 2)."""
        ...


@dataclass(frozen=True)
class Method:
    """An entry of the catalogue.

    `hardware` names its module in `hdl.predictors`. `presets` holds, for "default" and "thesis",
    the tables of a configuration file. `tuned` names the settings that `fit` varies.
    `agreement` is the share of fixed-point forecasts that must be within 1/16 px of float.
    One that is not `quick` is evaluated only when it is asked for. An `immediate` one does
    not wait for the guard: it rejects no spikes, and its sigma is that of the sample before.
    """

    name: str
    settings: type[Settings]
    filter: Callable[[Any, Sampling], Filter]
    presets: Mapping[str, Mapping[str, Any]]
    hardware: str | None
    tuned: tuple[str, ...] = ()
    agreement: float = 0.999
    quick: bool = True
    immediate: bool = False
