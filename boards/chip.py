"""The whole design that goes on a board."""

from typing import Any

from amaranth import ClockDomain, Elaboratable, Module
from amaranth.build import Attrs, Pins, Resource
from amaranth.lib import io

from ..hdl.firmware import Firmware
from .board import LIGHTS, WIRES, Board


class Chip(Elaboratable):
    """The firmware with its clock and its pins."""

    def __init__(self, board: Board, clock: Elaboratable, firmware: Firmware) -> None:
        self._board, self._clock, self._firmware = board, clock, firmware

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.domains.sync = ClockDomain()
        m.submodules.clock = self._clock
        m.submodules.firmware = firmware = self._firmware

        def connect(name: str, port: Any, is_input: bool, signal: Any) -> None:
            m.submodules[f"{name}_pin"] = pin = io.Buffer("i" if is_input else "o", port)
            m.d.comb += signal.eq(pin.i) if is_input else pin.o.eq(signal)

        uart = platform.request("uart", 0, dir="-")
        connect("rx", uart.rx, True, firmware.rx)
        connect("tx", uart.tx, False, firmware.tx)
        for (signal, light), number in zip(LIGHTS.items(), self._board.leds, strict=True):
            connect(
                light, platform.request("led", number, dir="-"), False, getattr(firmware, signal)
            )

        like_the_uart = Attrs(**platform.lookup("uart", 0).attrs)  # for the voltage standard
        for name, (is_input, _) in WIRES.items():
            pins = Pins(self._board.pins[name], dir="i" if is_input else "o")
            platform.add_resources([Resource(f"wire_{name}", 0, pins, like_the_uart)])
            part, _, pin = name.partition("_")
            signal = getattr(getattr(firmware, part), pin) if pin else getattr(firmware, part)
            connect(f"wire_{name}", platform.request(f"wire_{name}", 0, dir="-"), is_input, signal)
        return m
