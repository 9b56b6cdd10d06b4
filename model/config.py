"""One validated description of a predictor, and the TOML file that stores it."""

import re
import tomllib
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import tomli_w
from pydantic import Field, SerializeAsAny, ValidationError, field_validator, model_validator

from .analog import Analog
from .errors import InputError
from .events.watcher import EventSettings
from .files import read_text, write_text
from .predictors.catalogue import find_method
from .predictors.guard import GuardSettings
from .predictors.method import Method, Sampling, Settings

FORMAT = 1
PRESETS = ("default", "thesis")
MOST_HORIZONS = 20
USUAL_PX_PER_DEG = 33.0

_Horizon = Annotated[float, Field(ge=0, le=1000)]


class Config(Settings):
    """A predictor, its settings, and the tracker that it is for.

    Make one with `create` or `load`, and vary it with `replace`.
    """

    predictor: str
    horizons_ms: tuple[_Horizon, ...] = Field((10.0,), min_length=1, max_length=MOST_HORIZONS)
    rate_hz: float = Field(2000.0, ge=10, le=20_000)
    px_per_deg: float = Field(USUAL_PX_PER_DEG, ge=0.5, le=2000)
    eyes: Literal[1, 2] = 1
    guard: GuardSettings = GuardSettings()
    analog: Analog | None = None
    events: EventSettings | None = None
    settings: SerializeAsAny[Settings]

    @field_validator("horizons_ms", mode="before")
    @classmethod
    def _one_or_several(cls, value: object) -> object:
        return (value,) if isinstance(value, int | float) else value

    @field_validator("horizons_ms")
    @classmethod
    def _each_once(cls, horizons: tuple[float, ...]) -> tuple[float, ...]:
        if len({f"{ms:g}" for ms in horizons}) < len(horizons):
            raise ValueError("a horizon is given twice")
        return horizons

    @model_validator(mode="after")
    def _check_guard(self) -> Self:
        if self.method.immediate and self.guard.reject_spikes:
            raise ValueError(f"{self.predictor} passes every sample on, and cannot reject_spikes")
        return self

    @classmethod
    def create(cls, /, predictor: str = "imm", preset: str = "default", **changes: Any) -> Self:
        """A predictor's preset, with any field changed. Tables may be given in part."""
        if preset not in PRESETS:
            raise InputError(f"unknown preset {preset!r}; choose from {', '.join(PRESETS)}")
        fields = _merge(find_method(predictor).presets[preset], changes)
        if preset == "thesis":  # the papers' methods see every sample
            fields = _merge({"guard": {"reject_spikes": False}}, fields)
        return cls._validate({**fields, "predictor": predictor})

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Self:
        """Read a configuration file. What it leaves out comes from its `preset`."""
        text = read_text(Path(path))
        try:
            return cls.from_dict(tomllib.loads(text))
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(f"{path} is not a TOML file: {error}") from error
        except InputError as error:
            raise InputError(f"{path}: {error}") from error

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        """The configuration in the tables of a file."""
        fields = dict(stored)
        version = fields.pop("format", None)
        if version is None:
            raise InputError(f"a configuration starts with the line: format = {FORMAT}")
        if version != FORMAT:
            raise InputError(f"format {version!r} is unknown; this version reads {FORMAT}")
        return cls.create(**fields)

    def as_dict(self) -> dict[str, Any]:
        """Every setting, so that it means the same whatever the presets become."""
        return {"format": FORMAT, **self.model_dump(mode="json", exclude_none=True)}

    def save(self, path: str | PathLike[str]) -> None:
        write_text(Path(path), as_toml(self.as_dict()))

    def replace(self, **changes: Any) -> Self:
        """A copy with some fields changed. Tables may be given in part."""
        return self._validate(_merge(self.model_dump(), changes))

    @property
    def method(self) -> Method:
        return find_method(self.predictor)

    @property
    def agreement(self) -> float:
        """The share of fixed-point results that must agree with float. Events have thresholds."""
        return min(self.method.agreement, 0.99 if self.events else 1)

    @property
    def sampling(self) -> Sampling:
        steps = tuple(ms * self.rate_hz / 1000 for ms in self.horizons_ms)
        return Sampling(self.rate_hz, self.px_per_deg, steps)

    @classmethod
    def _validate(cls, fields: dict[str, Any]) -> Self:
        table = ("settings",)
        try:
            settings = find_method(fields["predictor"]).settings.model_validate(fields["settings"])
            table = ()
            return cls.model_validate({**fields, "settings": settings})
        except ValidationError as error:
            raise InputError(_describe(error, table)) from error


def as_toml(tables: Mapping[str, Any]) -> str:
    """With each list of numbers on a line, so that a matrix looks like one."""
    numbers = r"\[\n((?: +[-+.\de]+,\n)+) *\]"
    return re.sub(numbers, lambda m: f"[{' '.join(m[1].split())[:-1]}]", tomli_w.dumps(tables))


def _merge(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in changes.items():
        both_tables = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        merged[key] = _merge(base[key], value) if both_tables else value
    return merged


def _describe(error: ValidationError, table: tuple[str, ...]) -> str:
    first = error.errors()[0]
    name = ".".join(map(str, (*table, *first["loc"])))
    if first["type"] == "extra_forbidden":
        return f"there is no setting called {name}"
    given = f" = {first['input']!r}" if isinstance(first["input"], int | float | str) else ""
    reason = first["msg"].removeprefix("Value error, ")
    return f"{name}{given}: {reason}" if name else reason
