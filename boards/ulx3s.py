"""The ULX3S, with a Lattice ECP5. The ADC is on its GP pins, and the DAC on its GN pins."""

from amaranth_boards.ulx3s import ULX3S_25F_Platform, ULX3S_85F_Platform

from .board import WIRES, Board

_ROWS = (f"gpio_0:{n}{row}" for row in "+-" for n in range(7))
_PINS = dict(zip(WIRES, _ROWS, strict=False))

BOARDS = (
    Board("ulx3s-25f", ULX3S_25F_Platform, _PINS),
    Board("ulx3s-85f", ULX3S_85F_Platform, _PINS),
)
