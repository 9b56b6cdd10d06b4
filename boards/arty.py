"""The Arty A7, with a Xilinx Artix-7. The ADC is on JB, and the DAC on JC."""

from amaranth_boards.arty_a7 import ArtyA7_35Platform, ArtyA7_100Platform

from .board import Board, on_two_pmods

BOARDS = (
    Board("arty-a7-35", ArtyA7_35Platform, on_two_pmods(1, 2)),
    Board("arty-a7-100", ArtyA7_100Platform, on_two_pmods(1, 2)),
)
