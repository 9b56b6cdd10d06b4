"""The lanes' registers, and the constants and coefficients that lie beside the first lane's."""

from collections.abc import Sequence
from typing import NamedTuple

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..dataflow.operations import WORD
from .arithmetic import block_memory
from .program import Program

COEFFICIENT = data.StructLayout({"word": signed(WORD), "first": 1})
"""A word of a coefficient set. `first` begins a set, and drops any unfinished one."""


class Access(NamedTuple):
    address: Signal
    word: Signal


class Banks(wiring.Component):
    """Lane n writes its bank through `writes[n]` at every `live` cycle, if only to address 0.

    `reads[bank, lane, port]` answers in two cycles. It has a copy of the bank to itself, only as
    long as it needs.

    Each coefficient has two words: the program reads one, and `load` fills the other while the
    program is `waiting`. A whole set raises `loaded`, and then they all change places.
    """

    load: In(stream.Signature(COEFFICIENT))
    loaded: Out(1)
    waiting: In(1)
    live: In(1)

    def __init__(self, program: Program, coefficients: Sequence[int]) -> None:
        self._first = program.first_coefficient
        self._depths = program.depths
        self._words = [0] * (self._first - len(program.constants)) + program.constants
        self._words += [word for word in coefficients for _ in range(2)]

        def access(name: str) -> Access:
            address = Signal(range(max(len(self._words), *self._depths.values())))
            address.name = f"{name}_address"
            return Access(address, Signal(signed(WORD), name=f"{name}_word", reset_less=True))

        self.writes = [access(f"write{n}") for n in range(len(program.lanes))]
        self.reads = {key: access("bank{}_{}{}".format(*key)) for key in self._depths}
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        page, first, end = Signal(reset_less=True), self._first // 2, len(self._words) // 2

        # At the end of a set, and so also after a reset, only a first word is wanted.
        following = Signal(range(end + 1), init=end)
        pair = Mux(self.load.payload.first, first, following)
        taken = self.load.valid & self.load.ready & (pair != end)
        m.d.comb += self.load.ready.eq(self.waiting & ~self.loaded)
        with m.If(taken):
            m.d.sync += [following.eq(pair + 1), self.loaded.eq(pair == end - 1)]
        with m.If(self.loaded & self.waiting):
            m.d.sync += [page.eq(~page), self.loaded.eq(0)]

        for (bank, lane, port), depth in self._depths.items():
            words = self._words[:depth] if bank == 0 else [0] * depth
            m.submodules[f"bank{bank}_{lane}{port}"] = memory = block_memory(signed(WORD), words)
            read, write = memory.read_port(), memory.write_port()
            address, word = self.reads[bank, lane, port]
            m.d.comb += read.addr.eq(address)
            m.d.sync += word.eq(read.data)
            target, result = self.writes[bank]
            m.d.comb += [write.addr.eq(target), write.data.eq(result), write.en.eq(self.live)]
            if bank == 0 and depth > self._first:
                m.d.comb += read.addr[0].eq(address[0] | page & (address >= self._first))
                with m.If(self.waiting):
                    m.d.comb += [
                        write.addr.eq(pair << 1 | ~page),
                        write.data.eq(self.load.payload.word),
                        write.en.eq(taken & (pair < depth // 2)),
                    ]
        return m
