"""Bytes on a wire: eight data bits, no parity, one stop bit."""

from amaranth import C, Cat, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from ...model.errors import InputError

_BITS = 10
_TOLERANCE = 0.02
_FEWEST_CYCLES = 4


def cycles_per_bit(clock_hz: float, baud: int) -> int:
    cycles = round(clock_hz / baud)
    if cycles < _FEWEST_CYCLES or abs(clock_hz / cycles / baud - 1) > _TOLERANCE:
        nearest = clock_hz / max(cycles, _FEWEST_CYCLES)
        raise InputError(
            f"a {clock_hz / 1e6:g} MHz clock cannot make {baud} baud to within "
            f"{_TOLERANCE:.0%}; the nearest rate is {nearest:.0f}"
        )
    return cycles


class Receiver(wiring.Component):
    """`o.valid` is a strobe, for a wire cannot wait. A byte without its stop bit is dropped."""

    rx: In(1, init=1)
    o: Out(stream.Signature(8, always_ready=True))

    def __init__(self, cycles: int) -> None:
        self._cycles = cycles
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        level = Signal(init=1)
        m.submodules.synchronise = FFSynchronizer(self.rx, level, init=1)
        timer, remaining = Signal(range(self._cycles)), Signal(range(_BITS + 1))

        m.d.sync += [self.o.valid.eq(0), timer.eq(timer - 1)]
        with m.If(remaining == 0):
            with m.If(~level):
                m.d.sync += [remaining.eq(_BITS), timer.eq(self._cycles // 2 - 1)]
        with m.Elif(timer == 0):
            m.d.sync += [remaining.eq(remaining - 1), timer.eq(self._cycles - 1)]
            with m.If((remaining == _BITS) & level):  # a glitch, and no start bit
                m.d.sync += remaining.eq(0)
            with m.Elif(remaining == 1):
                m.d.sync += self.o.valid.eq(level)
            with m.Else():
                m.d.sync += self.o.payload.eq(Cat(self.o.payload[1:], level))
        return m


class Transmitter(wiring.Component):
    i: In(stream.Signature(8))
    tx: Out(1, init=1)

    def __init__(self, cycles: int) -> None:
        self._cycles = cycles
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bits = Signal(_BITS - 1, init=-1)
        timer, remaining = Signal(range(self._cycles)), Signal(range(_BITS + 1))

        m.d.comb += [self.tx.eq(bits[0]), self.i.ready.eq(remaining == 0)]
        m.d.sync += timer.eq(timer - 1)
        with m.If(self.i.ready):
            with m.If(self.i.valid):
                m.d.sync += bits.eq(Cat(C(0, 1), self.i.payload))
                m.d.sync += [remaining.eq(_BITS), timer.eq(self._cycles - 1)]
        with m.Elif(timer == 0):
            m.d.sync += bits.eq(Cat(bits[1:], C(1, 1)))
            m.d.sync += [remaining.eq(remaining - 1), timer.eq(self._cycles - 1)]
        return m
