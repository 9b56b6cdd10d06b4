"""A board's firmware in Verilator, behind a pseudo-terminal."""

import ctypes
import math
import os
import random
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
from amaranth import ClockDomain, ClockSignal, Module, ResetSignal
from amaranth.lib.wiring import In

from ..hdl.analog.scale import VOLTS_A_CODE
from ..hdl.control.board_map import analog_of
from ..hdl.firmware import DEFAULT_BAUD, Firmware
from ..hdl.verilog import Port, module_verilog
from ..model.analog import FULL_SCALE_VOLTS
from ..model.config import Config
from ..model.recordings.synthetic import synthetic_recording
from ..model.signals import Floats, Samples
from . import verilator

CLOCK_HZ = 12e6
"""The slowest that serves the line, and so the quickest to simulate."""

_CONVERSION_S = 4e-6
_SLICE = 2000  # cycles between looks at the terminal
_WARM_UP = 100  # samples, in which the board finds the tracker's clock; that can cost it one


def firmware_verilog(firmware: Firmware) -> str:
    """The module `firmware`, whose ports are named like `adc_busy`."""
    m = Module()
    m.domains.sync = ClockDomain()
    m.submodules.firmware = firmware
    ports = [Port("clk", True, ClockSignal(), ""), Port("rst", True, ResetSignal(), "")]
    for path, member, value in firmware.signature.flatten(firmware):
        ports.append(Port("_".join(path), member.flow == In, value, ""))
    return module_verilog(m, "firmware", ports, "a board's logic, for simulation")


def tracker_volts(samples: Samples, config: Config) -> Floats:
    """What a tracker puts on its outputs: x and y for each eye, and the lowest volts if lost."""
    analog = analog_of(config)
    volts = [
        (axis - channel.px_at_zero) / channel.px_per_volt
        for eye in samples.eyes(config.eyes)
        for axis, channel in zip(eye.gaze.T, (analog.x, analog.y), strict=True)
    ]
    return np.nan_to_num(np.transpose(volts), nan=analog.blink_volts or -FULL_SCALE_VOLTS)


class VerilatedBoard:
    """Its converter sees `samples` over and over, with `noise_codes` of noise, from a tracker whose
    clock is `ppm` fast. With no samples there is no converter."""

    def __init__(
        self, config: Config, samples: Samples, noise_codes: float = 0.7, ppm: float = 0.0
    ) -> None:
        verilator.identity()  # fail before the work, if there is no compiler
        sources = {
            "firmware.v": firmware_verilog(Firmware(config, CLOCK_HZ)),
            "board.cpp": Path(__file__).with_name("board.cpp").read_text(),
        }
        self._library = library = verilator.library(sources, "firmware")
        codes = np.ascontiguousarray(tracker_volts(samples, config) / VOLTS_A_CODE)
        period = ctypes.c_double(CLOCK_HZ / config.rate_hz / (1 + ppm * 1e-6))
        timing = math.ceil(_CONVERSION_S * CLOCK_HZ), period, ctypes.c_double(noise_codes)
        library.create.restype = ctypes.c_void_p
        board = library.create(codes.ctypes, *codes.shape, *timing, round(CLOCK_HZ / DEFAULT_BAUD))
        self._board = ctypes.c_void_p(board)
        weakref.finalize(self, library.destroy, self._board)

    def advance(self, cycles: int, received: bytes = b"") -> bytes:
        """Let time pass while the board receives these bytes, and return those that it sends."""
        sent = ctypes.create_string_buffer(cycles // 10 + 1)
        count = self._library.advance(self._board, cycles, received, len(received), sent)
        return sent.raw[:count]


@contextmanager
def simulated_board(
    config: Config, samples: Samples | None = None, noise: float = 0.0, seed: int = 0
) -> Iterator[str]:
    """The name of a serial port, behind which the firmware for `config` runs, slower than life.

    Its converter sees `samples`, or a synthetic recording. A share `noise` of the bytes, both
    ways, are corrupted or dropped.
    """
    import tty  # not on Windows

    if samples is None:
        samples = synthetic_recording(
            20, config.rate_hz, config.px_per_deg, eyes=config.eyes
        ).samples
    board, rng, stop = VerilatedBoard(config, samples), random.Random(seed), threading.Event()
    if len(samples.gaze):
        board.advance(round(_WARM_UP * CLOCK_HZ / config.rate_hz))
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    os.set_blocking(ours, False)

    def spoil(data: bytes) -> bytes:
        fates = (rng.randrange(9) if rng.random() < noise else None for _ in data)
        pairs = zip(data, fates, strict=True)
        return bytes(b if bit is None else b ^ 1 << bit for b, bit in pairs if bit != 8)

    def run() -> None:
        while not stop.is_set():
            received = b""
            with suppress(BlockingIOError):
                received = os.read(ours, 4096)
            with suppress(BlockingIOError):  # nobody is listening, as on a real line
                os.write(ours, spoil(board.advance(_SLICE, spoil(received))))

    thread = threading.Thread(target=run, name="board", daemon=True)
    thread.start()
    try:
        yield os.ttyname(theirs)
    finally:
        stop.set()
        thread.join()
        os.close(ours)
        os.close(theirs)
