"""What foregaze needs to know of a board, and the whole design that goes on it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from amaranth import Cat, ClockDomain, Elaboratable, Module
from amaranth.lib import io

from ..hdl.serial.firmware import Firmware


@dataclass(frozen=True)
class Board:
    """`platform` makes an amaranth-boards platform with a `uart` and two `led`s.

    `clock` makes the logic that drives the `sync` domain at a frequency in hertz.
    """

    name: str
    platform: Callable[[], Any]
    clock: Callable[[float], Elaboratable]
    clock_mhz: float = 100.0


class Chip(Elaboratable):
    """The firmware with its clock and its pins."""

    def __init__(self, clock: Elaboratable, firmware: Firmware) -> None:
        self._clock, self._firmware = clock, firmware

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.domains.sync = ClockDomain()
        m.submodules.clock = self._clock
        m.submodules.firmware = firmware = self._firmware

        uart = platform.request("uart", 0, dir="-")
        m.submodules.rx = rx = io.Buffer("i", uart.rx)
        m.submodules.tx = tx = io.Buffer("o", uart.tx)
        lights = platform.request("led", 0, dir="-") + platform.request("led", 1, dir="-")
        m.submodules.leds = leds = io.Buffer("o", lights)
        m.d.comb += [
            firmware.rx.eq(rx.i),
            tx.o.eq(firmware.tx),
            leds.o.eq(Cat(firmware.tracking, firmware.damaged)),
        ]
        return m
