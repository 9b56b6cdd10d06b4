"""The registers of a board's firmware, which the host reaches over the serial line."""

import math
from dataclasses import replace

from ...model.analog import TRACKERS, Analog, tracker_table
from ...model.config import Config
from ...model.errors import InputError
from ..analog.inlet import slot_cycles
from ..analog.pacer import SLOT_BITS
from ..analog.scale import CODE_BITS, GAIN_BITS, Line, code_of
from .register_map import PERIOD_BITS, shared
from .registers import Field, Register, pack

_FEWEST_SLOTS = 8

HEALTH = (
    Field("locked", 0, "the last large step came when it was due"),
    Field("no_converter", 1, "the ADC's BUSY does not pulse"),
    Field("stuck", 2, "its codes do not change"),
    Field("no_strobe", 3, "the tracker's strobe is missing"),
)
_SOURCE = (Field("serial", 0, "samples come from the host; its first sample sets this"),)
_PERIOD = (Field("cycles", 0, "of the clock", PERIOD_BITS),)
_TIMING = (
    Field("settle", 0, "slots from a step to the sample", SLOT_BITS),
    Field("strobe", 4, "convert on the tracker's strobe"),
)
_BLINK = Field("code", 0, "for the DAC", CODE_BITS), Field("enable", 16, "else the output rests")
_GAIN = (
    Field("gain", 0, f"in 2^-{GAIN_BITS} px a code", GAIN_BITS),
    Field("falling", GAIN_BITS, "pixels fall as the volts rise"),
)
_WINDOW = Field("low", 0, "a code", CODE_BITS), Field("high", 16, "a code", CODE_BITS)

BOARD_ONLY = (
    Register("damaged", 0x28, "r", "frames that were dropped", (Field("count", 0, "", 16),)),
    Register("clock", 0xA0, "r", "in hertz"),
    Register("health", 0xA4, "r", "", HEALTH),
    Register("source", 0xA8, "rw", "a change restarts the filter", _SOURCE),
    Register("reset", 0xAC, "w", "any word resets the predictor, which keeps its coefficients"),
    Register("sample_period", 0xB0, "rw", "the tracker's, roughly", _PERIOD),
    Register("timing", 0xB4, "rw", "", _TIMING),
    Register("blink", 0xB8, "rw", "the output while the eye is lost", _BLINK),
    *(
        register
        for axis, at in (("x", 0xC0), ("y", 0xD0))
        for register in (
            Register(f"{axis}_gain", at, "rw", "", _GAIN),
            Register(f"{axis}_base", at + 4, "rw", "the lowest position that a code stands for"),
            Register(f"{axis}_window", at + 8, "rw", "outside it, the eye is lost", _WINDOW),
        )
    ),
)


def analog_of(config: Config) -> Analog:
    """What a board is built with."""
    return config.analog or Analog.model_validate(tracker_table(TRACKERS[0]))


def board_registers(config: Config, clock_hz: float) -> list[Register]:
    with_analog = config.model_copy(update={"analog": analog_of(config)})
    values = {"clock": round(clock_hz), **settings(with_analog, clock_hz)}
    return [*shared(config), *(replace(r, value=values.get(r.name, 0)) for r in BOARD_ONLY)]


def settings(config: Config, clock_hz: float) -> dict[str, int]:
    """The words for the rate and, if `config` has one, its `[analog]` table."""
    period, slot = round(clock_hz / config.rate_hz), slot_cycles(clock_hz, config.eyes)
    if not _FEWEST_SLOTS * slot <= period < 2**PERIOD_BITS:
        raise InputError(
            f"at {clock_hz / 1e6:g} MHz the converter serves {clock_hz / 2**PERIOD_BITS:.0f} to "
            f"{clock_hz / _FEWEST_SLOTS / slot:.0f} Hz, and not {config.rate_hz:g} Hz"
        )
    words, analog = {"sample_period": period}, config.analog
    if analog is None:
        return words

    settle = math.ceil(analog.settle_us * 1e-6 * clock_hz / slot)
    words["timing"] = pack(_TIMING, settle=max(1, settle), strobe=analog.strobe)
    code = int(code_of(analog.blink_volts or 0))
    words["blink"] = pack(_BLINK, code=code, enable=analog.blink_volts is not None)
    for axis, channel in (("x", analog.x), ("y", analog.y)):
        line, (low, high) = Line.of(channel), code_of(channel.window).tolist()
        words[f"{axis}_gain"] = pack(_GAIN, gain=line.gain, falling=line.falling)
        words[f"{axis}_base"] = line.base % 2**32
        words[f"{axis}_window"] = pack(_WINDOW, low=low, high=high)
    return words
