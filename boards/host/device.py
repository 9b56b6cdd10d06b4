"""A board, as an experiment's script sees it."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple, Self

from ...hdl.coefficients import CoefficientSet
from ...hdl.control import board_map, register_map
from ...hdl.control.registers import unpack
from ...hdl.firmware import DEFAULT_BAUD
from ...hdl.predictors.filter import POSITION
from ...hdl.serial.protocol import Frame, Kind
from ...model.config import Config
from ...model.signals import Event
from .line import DeviceError, Line

SOURCES = ("analog", "serial")

_REGISTERS = {r.name: r for r in (*register_map.SHARED, *board_map.BOARD_ONLY)}
_MOST_RETRIES = 200  # of single words, in one set


class Forecast(NamedTuple):
    """In pixels. `age_s` is the time since it reached the computer."""

    x: float
    y: float
    sigma: float
    valid: bool
    age_s: float


class Device:
    """The board on a serial `port`. Close it, or use it in a `with` block.

    It tells its `version`, `layout`, `eyes`, `horizons`, `clock_hz` and whether it `has_events`.
    Except for `latest` and `event`, its methods wait for the board, and raise `DeviceError` after
    `timeout_s` of silence.
    """

    def __init__(self, port: str, baud: int = DEFAULT_BAUD, timeout_s: float = 2.0) -> None:
        self.line = Line(port, baud, timeout_s)
        self._latest: dict[tuple[int, int], tuple[Frame, float]] = {}
        self.line.listeners = (self._note,)
        try:
            if self.read("identity") != register_map.IDENTITY:
                raise DeviceError(f"what answers on {port} is not foregaze")
            self.version = "{major}.{minor}.{patch}".format(**self.fields("version"))
            self.layout, self.clock_hz = self.read("layout"), self.read("clock")
            shape = self.fields("shape")
            self.eyes, self.horizons = shape["eyes"], shape["horizons"]
            self.has_events = bool(shape["events"])
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.line.close()

    def latest(self, eye: str = "gaze", horizon: int = 0, stale_s: float = 0.05) -> Forecast | None:
        """The newest forecast, at once, or None before the first. A stale one is not `valid`.

        With two eyes, `eye` may be "left" or "right" as well as their mean.
        """
        self.line.check()
        if (newest := self._latest.get((register_map.KINDS.index(eye), horizon))) is None:
            return None
        frame, age_s = newest[0], time.monotonic() - newest[1]
        x, y, sigma = (frame[name] * POSITION.step for name in ("x", "y", "sigma"))
        return Forecast(x, y, sigma, bool(frame["valid"]) and age_s <= stale_s, age_s)

    def event(self, stale_s: float = 0.05) -> tuple[Event, tuple[float, float] | None]:
        """What the eye is doing and, in a saccade, where it will land. Without news it is lost."""
        newest = self.latest("event", 0, stale_s)
        if newest is None or not newest.valid:
            return Event.LOST, None
        event = Event(round(newest.sigma / POSITION.step))
        return event, (newest.x, newest.y) if event == Event.SACCADE else None

    def counters(self) -> dict[str, int]:
        """The board's, and the frames that were damaged on their way to it and from it."""
        counts = {name: self.read(name) for name in register_map.COUNTERS}
        to_board = self.read("damaged")
        return counts | {"damaged_to_board": to_board, "damaged_to_host": self.line.decoder.damaged}

    def clear_counters(self) -> None:
        self.write("clear", 1)
        self.line.decoder.damaged = 0

    def health(self) -> dict[str, bool]:
        """Whether the converter is `locked`, or there is `no_converter`, `stuck` or `no_strobe`."""
        return {name: bool(flag) for name, flag in self.fields("health").items()}

    @property
    def source(self) -> str:
        """Where samples come from: "analog" or "serial"."""
        return SOURCES[self.read("source")]

    @source.setter
    def source(self, source: str) -> None:
        self.write("source", SOURCES.index(source))

    @property
    def rate_hz(self) -> float:
        return self.clock_hz / max(1, self.read("sample_period"))

    def shaped(self, config: Config) -> Config:
        """`config` with this board's eyes, and with events only if it has them."""
        events = (config.events or {}) if self.has_events else None
        return config.replace(eyes=self.eyes, events=events)

    def load(self, config: Config) -> None:
        """Load the settings, rate and horizons, and the `[analog]` table if there is one.

        They last until the power goes. Settings that need another build are refused.
        """
        coefficients = CoefficientSet.of(config := self.shaped(config), self.layout)
        registers = board_map.settings(config, self.clock_hz)
        self.write("load_settings", coefficients.settings)
        self.write("load_layout", coefficients.layout)
        due, retries = len(coefficients.words), 0
        while due:
            if self.line.attempt(_REGISTERS["load_word"].offset, coefficients.words[-due]) is None:
                due, retries = self.fields("load_status")["due"], retries + 1
                if retries > _MOST_RETRIES:
                    raise DeviceError(f"{self.line.port} loses too many frames; nothing was loaded")
            else:
                due -= 1
        for name, word in registers.items():
            self.write(name, word)

    def read(self, name: str) -> int:
        return self.line.access(_REGISTERS[name].offset)

    def write(self, name: str, word: int) -> None:
        self.line.access(_REGISTERS[name].offset, word)

    def fields(self, name: str) -> dict[str, int]:
        return unpack(_REGISTERS[name].fields, self.read(name))

    @contextmanager
    def listening(self, listener: Callable[[Frame], object]) -> Iterator[None]:
        """Have the reading thread call `listener` with each frame about a sample."""
        self.line.listeners += (listener,)
        try:
            yield
        finally:
            self.line.listeners = tuple(x for x in self.line.listeners if x is not listener)

    def _note(self, frame: Frame) -> None:
        if frame["kind"] == Kind.FORECAST:
            self._latest[frame["eye"], frame["horizon"]] = frame, time.monotonic()
