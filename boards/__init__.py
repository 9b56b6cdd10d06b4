"""Boards: building bitstreams for them, and talking to them."""

from .board import Board, on_two_pmods
from .build import Report, TimingError, build_bitstream, program
from .catalogue import BOARDS
from .host.device import Device, Forecast
from .host.line import DeviceError

__all__ = [
    "BOARDS",
    "Board",
    "Device",
    "DeviceError",
    "Forecast",
    "Report",
    "TimingError",
    "build_bitstream",
    "on_two_pmods",
    "program",
]
