"""What foregaze needs to know of a board."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from amaranth.vendor import LatticeECP5Platform, LatticeICE40Platform, XilinxPlatform

from ..model.errors import InputError
from .ecp5 import Ecp5
from .ice40 import Ice40
from .toolchain import Toolchain
from .vivado import Vivado


class Wire(NamedTuple):
    is_input: bool
    meaning: str


WIRES = {
    "adc_convst": Wire(False, "AD7606 CONVST A and B"),
    "adc_busy": Wire(True, "AD7606 BUSY"),
    "adc_cs_n": Wire(False, "AD7606 CS"),
    "adc_sclk": Wire(False, "AD7606 RD/SCLK"),
    "adc_dout": Wire(True, "AD7606 DB7/DOUTA"),
    "adc_reset": Wire(False, "AD7606 RESET"),
    "strobe": Wire(True, "the tracker's strobe, if it is used"),
    "dac_sync_n": Wire(False, "AD5754R SYNC"),
    "dac_sclk": Wire(False, "AD5754R SCLK"),
    "dac_din": Wire(False, "AD5754R SDIN"),
    "dac_ldac_n": Wire(False, "AD5754R LDAC"),
    "valid": Wire(False, "high while the forecast follows the eye"),
    "saccade": Wire(False, "high during one, with `--events`"),
}
LIGHTS = {"valid": "tracking", "lost": "lost", "error": "error"}

_TOOLCHAINS = {LatticeECP5Platform: Ecp5, LatticeICE40Platform: Ice40, XilinxPlatform: Vivado}


@dataclass(frozen=True)
class Board:
    """`platform` makes an Amaranth platform that has a `uart`, with an ECP5, an iCE40 UltraPlus or
    a Xilinx 7-series chip.

    `pins` has a pin for each of `WIRES`, like "pmod_0:1", or like "B11" for a ball of the chip.
    `leds` has the number of the platform's `led` for tracking, for lost and for error.
    """

    name: str
    platform: Callable[[], Any]
    pins: Mapping[str, str]
    leds: tuple[int, int, int] = (0, 1, 2)
    clock_mhz: float = 100.0
    lanes: int = 2

    def __post_init__(self) -> None:
        if missing := [wire for wire in WIRES if wire not in self.pins]:
            raise InputError(f"the board {self.name} has no pin for {', '.join(missing)}")

    def toolchain(self) -> Toolchain:
        platform = self.platform()
        for family, toolchain in _TOOLCHAINS.items():
            if isinstance(platform, family):
                return toolchain(platform)
        raise InputError(f"the chip of {self.name} is no ECP5, iCE40 or Xilinx")


def on_two_pmods(first: int, second: int) -> dict[str, str]:
    """Pins for the ADC and the strobe on one of a platform's Pmods, and the rest on another."""
    pins = (f"pmod_{pmod}:{pin}" for pmod in (first, second) for pin in (1, 2, 3, 4, 7, 8, 9))
    return dict(zip(WIRES, pins, strict=False))
