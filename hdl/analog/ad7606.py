"""The AD7606 analog-to-digital converter, read serially from DOUTA."""

import math

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import data, wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from .scale import CODE_BITS

ADC_PINS = wiring.Signature(
    {"reset": Out(1), "convst": Out(1, init=1), "busy": In(1)}
    | {"cs_n": Out(1, init=1), "sclk": Out(1, init=1), "dout": In(1)}
)
CHANGE_BITS = 8

_FASTEST_HZ = 14.5e6  # on 3.3 V logic
_RESET_S, _CONVST_LOW_S, _CONVERSION_S = 3.5e-6, 50e-9, 4.15e-6
_BUSY_RISES_S, _BUSY_FALLS_S = 1e-6, 400e-6  # time-outs; the second allows for its oversampling


class Ad7606(wiring.Component):
    """Converts on `start`, if it is `idle`, and strobes `done` within `cycles`.

    `codes` then holds the first `channels` until the next conversion has ended, and `change` is
    the sum of how far they moved, up to a limit. If BUSY does not pulse, `done` comes later and
    with `failed`, and the chip is reset.
    """

    def __init__(self, clock_hz: float, channels: int) -> None:
        self._clock_hz, self._channels = clock_hz, channels
        self._half = math.ceil(clock_hz / _FASTEST_HZ / 2)
        reading = 2 * self._half * (CODE_BITS * channels + 1)
        self.cycles = math.ceil((_CONVST_LOW_S + _CONVERSION_S) * clock_hz) + reading + 12
        super().__init__(
            {
                "pins": Out(ADC_PINS),
                "start": In(1),
                "idle": Out(1),
                "done": Out(1),
                "failed": Out(1),
                "codes": Out(data.ArrayLayout(signed(CODE_BITS), channels)),
                "change": Out(CHANGE_BITS),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        pins, busy, dout = self.pins, Signal(), Signal(reset_less=True)
        m.submodules.busy = FFSynchronizer(pins.busy, busy)
        timer = Signal(range(-2, math.ceil(_BUSY_FALLS_S * self._clock_hz)), init=-1)
        expired, bits = timer < 0, Signal(range(CODE_BITS * self._channels + 1))
        m.d.sync += [dout.eq(pins.dout), timer.eq(timer - ~expired), self.done.eq(0)]

        def go(state: str, seconds: float = 0.0, cycles: int = 1) -> None:
            m.next = state
            m.d.sync += timer.eq(max(cycles, math.ceil(seconds * self._clock_hz)) - 2)

        def fail() -> None:
            m.d.sync += [self.done.eq(1), self.failed.eq(1)]
            m.next = "reset"

        # Each word pushes out that of its channel in the conversion before.
        words = Signal(CODE_BITS * (self._channels + 1), reset_less=True)
        *codes, before = (words.word_select(n, CODE_BITS) for n in range(self._channels + 1))
        m.d.comb += self.codes.eq(Cat(reversed(codes)))
        whole, step = Signal(3), Signal(signed(CODE_BITS + 1), reset_less=True)
        size, total = Signal(CHANGE_BITS, reset_less=True), Signal(CHANGE_BITS + 2)
        magnitude = step[:-1] ^ step[-1].replicate(CODE_BITS)  # one short, if it is negative
        m.d.sync += [
            whole.eq(whole << 1),
            step.eq(codes[0].as_signed() - before.as_signed()),
            size.eq(Mux(magnitude[CHANGE_BITS - 1 :].any(), -1, magnitude + step[-1])),
        ]
        with m.If(whole[2]):
            m.d.sync += total.eq(total + size)
        m.d.comb += self.change.eq(Mux(total[CHANGE_BITS:].any(), -1, total))

        with m.FSM():
            with m.State("reset"):
                m.d.sync += pins.reset.eq(1)
                go("resetting", _RESET_S)
            with m.State("resetting"), m.If(expired):
                m.d.sync += pins.reset.eq(0)
                go("idle")
            with m.State("idle"):
                m.d.comb += self.idle.eq(1)
                with m.If(self.start):
                    m.d.sync += pins.convst.eq(0)
                    go("starting", _CONVST_LOW_S)
            with m.State("starting"), m.If(expired):
                m.d.sync += [pins.convst.eq(1), total.eq(0), bits.eq(0)]
                go("started", _BUSY_RISES_S)
            with m.State("started"):
                with m.If(busy):
                    go("converting", _BUSY_FALLS_S)
                with m.Elif(expired):
                    fail()
            with m.State("converting"):
                with m.If(~busy):
                    m.d.sync += pins.cs_n.eq(0)
                    go("high", cycles=self._half)
                with m.Elif(expired):
                    fail()
            with m.State("high"), m.If(expired):
                with m.If(bits == CODE_BITS * self._channels):
                    m.d.sync += pins.cs_n.eq(1)
                    go("adding", cycles=2)
                with m.Else():
                    m.d.sync += pins.sclk.eq(0)
                    go("low", cycles=self._half)
            with m.State("low"), m.If(expired):
                m.d.sync += [pins.sclk.eq(1), words.eq(Cat(dout, words)), bits.eq(bits + 1)]
                m.d.sync += whole[0].eq(bits[:4].all())
                go("high", cycles=self._half)
            with m.State("adding"), m.If(expired):
                m.d.sync += [self.done.eq(1), self.failed.eq(0)]
                go("idle")
        return m
