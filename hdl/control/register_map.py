"""The core's registers. A board's firmware has those that are `SHARED`, at the same addresses."""

from dataclasses import replace
from importlib.metadata import version
from typing import NamedTuple

from ...model.config import Config
from ...model.signals import Event
from ..coefficients import CoefficientSet
from .registers import Field, Register, pack

IDENTITY = int.from_bytes(b"GAZE")
PERIOD_BITS = 24
KINDS = ("gaze", "left", "right", "event")
RECORDS_AT, RECORD_BYTES = 0x100, 16

COUNTERS = {
    "samples": "samples that went through the filter",
    "lost": "those that lacked an eye",
    "spikes": "those in which a spike was rejected",
    "saturations": "those at which the filter outgrew its words, or the forecast was at its limit",
    "overruns": "samples that were discarded, and are not among the others",
}

FLAGS = (
    Field("tracking", 0, "low while the eye is lost"),
    Field("bypassed", 1, "this is the sample itself"),
    Field("kind", 4, ", ".join(f"{n} {kind}" for n, kind in enumerate(KINDS)), 2),
    Field("horizon", 8, "which one, from 0", 5),
    Field("sequence", 16, "counts the forecasts, from 1 after a reset", 16),
)
"""The last word of a record."""

_INTERRUPTS = (
    Field("forecast", 0, "there is a new forecast"),
    Field("frame", 1, "a frame strobe has been answered"),
    Field("saccade", 2, "a saccade has begun, if the core has events"),
)
_RELEASE = tuple(Field(name, 8 * n, "", 8) for n, name in enumerate(("patch", "minor", "major")))
_SHAPE = (
    Field("eyes", 0, "1 or 2", 2),
    Field("events", 2, "it has them"),
    Field("horizons", 8, "how many", 5),
)
_LOADING = (
    Field("due", 0, "the words that a set that has begun still lacks", 16),
    Field("refused", 16, "the last set was for another layout, and changed nothing"),
)

SHARED = (
    Register("identity", 0x00, "r", "GAZE in ASCII", value=IDENTITY),
    Register("version", 0x04, "r", "of foregaze", _RELEASE),
    Register("layout", 0x08, "r", "a hash of the coefficient layout"),
    Register("shape", 0x0C, "r", "what is built", _SHAPE),
    *(Register(name, 0x10 + 4 * n, "r", COUNTERS[name]) for n, name in enumerate(COUNTERS)),
    Register("clear", 0x24, "w", "any word sets the counters to 0; they also wrap"),
    Register("load_settings", 0x30, "w", "first, a set's `settings` hash"),
    Register("load_layout", 0x34, "w", "then its `layout` hash, which begins the set"),
    Register("load_word", 0x38, "w", "then each of its words; the last makes them take effect"),
    Register("load_status", 0x3C, "r", "", _LOADING),
)


class Record(NamedTuple):
    """Four words, on the stream and in the registers: x, y, sigma and `FLAGS`.

    An event has the landing point, and its class in place of sigma.
    """

    kind: str
    horizon: int


def records(config: Config) -> list[Record]:
    kinds = KINDS[: 3 if config.eyes == 2 else 1]
    forecasts = [Record(kind, n) for kind in kinds for n in range(len(config.horizons_ms))]
    return [*forecasts, Record("event", 0)] if config.events else forecasts


def shared(config: Config) -> list[Register]:
    major, minor, patch = map(int, version("foregaze").split(".")[:3])
    values = {
        "version": pack(_RELEASE, major=major, minor=minor, patch=patch),
        "layout": CoefficientSet.of(config).layout,
        "shape": pack(
            _SHAPE, eyes=config.eyes, events=bool(config.events), horizons=len(config.horizons_ms)
        ),
    }
    return [replace(r, value=values.get(r.name, r.value)) for r in SHARED]


def core_registers(config: Config, clock_hz: float) -> list[Register]:
    control = (
        Field("enable", 0, "while low, samples are discarded"),
        Field("bypass", 1, "put out each sample in place of its forecast; the filter runs on"),
        Field("drop", 2, "discard a sample that finds the core busy, and never stall the source"),
    )
    command = (
        Field("restart", 0, "start the filter again at the next sample"),
        Field("push", 1, "take the sample in the registers; it is discarded if the core is busy"),
        Field("frame", 2, "as a frame strobe"),
    )
    status = (
        Field("busy", 0, "a sample is waiting for its forecast, or its event"),
        Field("event", 4, ", ".join(f"{event.value} {event.name.lower()}" for event in Event), 2),
    )
    cycles = min(round(clock_hz / config.rate_hz), 2**PERIOD_BITS - 1)
    period = (Field("cycles", 0, "of the clock", PERIOD_BITS),)
    frame = FLAGS[0], Field("count", 16, "counts the strobes", 16)
    sample = ("x", "y", "right_x", "right_y")[: 2 * config.eyes]
    registers = [
        *shared(config),
        Register("control", 0x40, "rw", "", control, value=1),
        Register("command", 0x44, "w", "", command),
        Register("status", 0x48, "r", "", status),
        Register("period", 0x4C, "rw", "between samples", period, cycles),
        Register("interrupt_enable", 0x50, "rw", "which of `interrupts` raise `irq`", _INTERRUPTS),
        Register("interrupts", 0x54, "r", "what has happened", _INTERRUPTS),
        Register("acknowledge", 0x58, "w", "clears these of `interrupts`", _INTERRUPTS),
        *(
            Register(f"sample_{name}", 0x60 + 4 * n, "rw", "to push; beyond +-8192 px is lost")
            for n, name in enumerate(sample)
        ),
        Register("frame", 0x70, "r", "reading it latches the next two", frame),
        Register("frame_x", 0x74, "r", "the position for the latest frame strobe"),
        Register("frame_y", 0x78, "r", "the same"),
        Register("latch", 0x80, "r", "reading it latches all the records", FLAGS[-1:]),
    ]
    for n, (kind, horizon) in enumerate(records(config)):
        name, at = f"{kind}{horizon}", RECORDS_AT + RECORD_BYTES * n
        registers += [
            Register(f"{name}_x", at, "r", f"record {n}"),
            Register(f"{name}_y", at + 4, "r", ""),
            Register(f"{name}_sigma", at + 8, "r", "the class" * (kind == "event")),
            Register(f"{name}_flags", at + 12, "r", "", FLAGS),
        ]
    return registers
