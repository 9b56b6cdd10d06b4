"""The ULX3S, with a Lattice ECP5 and a 25 MHz oscillator."""

from amaranth_boards.ulx3s import ULX3S_25F_Platform, ULX3S_85F_Platform

from .board import Board
from .ecp5 import Pll

BOARDS = (
    Board("ulx3s-25f", ULX3S_25F_Platform, lambda hz: Pll(25e6, hz)),
    Board("ulx3s-85f", ULX3S_85F_Platform, lambda hz: Pll(25e6, hz)),
)
