"""Where `cli/benchmark.py` finds `read_recording`."""

from .reading import read_recording

__all__ = ["read_recording"]
