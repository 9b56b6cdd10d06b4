"""The Lattice ECP5."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, ClassVar

from amaranth import ClockSignal, Elaboratable, Instance, Module, Signal
from amaranth.lib import io
from amaranth.lib.cdc import ResetSynchronizer

from ..model.errors import InputError
from .nextpnr import OpenToolchain

_VCO_HZ = 600e6  # the middle of the oscillator's range, 400 to 800 MHz
_SLOWEST_COMPARISON_HZ, _FASTEST_OUTPUT_HZ = 3.125e6, 400e6
_SIZES = {"LFE5U": "", "LFE5UM": "um-", "LFE5UM5G": "um5g-"}


class Ecp5(OpenToolchain):
    family, synthesis, constraints = "ecp5", "synth_ecp5 -top {top}", "lpf"
    routed = ("--textcfg", "routed.config")
    cells: ClassVar = {
        "luts": "TRELLIS_COMB",
        "flip_flops": "TRELLIS_FF",
        "multipliers": "MULT18X18D",
        "block_rams": "DP16KD",
    }

    def clock(self, hz: float) -> Elaboratable:
        return _Pll(self.platform.default_clk_frequency, hz)

    def device(self) -> Sequence[str]:
        series, size = self.platform.device.removesuffix("F").split("-")
        package = self.platform.package.replace("BG", "caBGA").replace("MG", "csfBGA").upper()
        return f"--{_SIZES[series]}{size}k", "--package", package, "--speed", self.platform.speed

    def pack(self, folder: Path) -> None:
        self.run(folder, "ecppack", "--compress", self.routed[1], self.bitstream)


class _Pll(Elaboratable):
    """Drives `sync` from the board's oscillator, and holds it in reset until locked."""

    def __init__(self, input_hz: float, output_hz: float) -> None:
        self._output_hz = output_hz
        for divider in range(1, int(input_hz / _SLOWEST_COMPARISON_HZ) + 1):
            multiplier = output_hz * divider / input_hz
            if (
                abs(multiplier - round(multiplier)) < 1e-9
                and 5e6 <= output_hz <= _FASTEST_OUTPUT_HZ
            ):
                self._divider, self._multiplier = divider, round(multiplier)
                return
        raise InputError(
            f"the PLL cannot make {output_hz / 1e6:g} MHz from {input_hz / 1e6:g} MHz; "
            "choose a multiple of 5 MHz, up to 400"
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.pin = pin = io.Buffer("i", platform.request(platform.default_clk, dir="-"))
        output_divider, locked = round(_VCO_HZ / self._output_hz), Signal()
        m.submodules.pll = Instance(
            "EHXPLLL",
            a_ICP_CURRENT="12",
            a_LPF_RESISTOR="8",
            a_MFG_ENABLE_FILTEROPAMP="1",
            a_MFG_GMCREF_SEL="2",
            p_CLKI_DIV=self._divider,
            p_CLKFB_DIV=self._multiplier,
            p_CLKOP_DIV=output_divider,
            p_CLKOP_CPHASE=output_divider - 1,
            p_CLKOP_ENABLE="ENABLED",
            p_FEEDBK_PATH="CLKOP",
            i_CLKI=pin.i,
            i_CLKFB=ClockSignal(),
            i_RST=0,
            i_STDBY=0,
            o_CLKOP=ClockSignal(),
            o_LOCK=locked,
        )
        m.submodules.reset = ResetSynchronizer(~locked)
        return m
