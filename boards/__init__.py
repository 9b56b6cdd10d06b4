"""Boards, and building bitstreams for them."""

from .build import Report, TimingError, build_bitstream
from .catalogue import BOARDS

__all__ = ["BOARDS", "Report", "TimingError", "build_bitstream"]
