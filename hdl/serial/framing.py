"""Between bytes and the frames that `protocol` describes."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.crc.catalog import CRC16_IBM_3740
from amaranth.lib.wiring import In, Out

from .protocol import CHECK_BYTES, END, ESCAPE, ESCAPED


class Deframer(wiring.Component):
    """Offers each frame of the right length and checksum. `dropped` strobes for any other."""

    def __init__(self, layout: data.StructLayout) -> None:
        self._size = layout.size // 8
        super().__init__(
            {"i": In(stream.Signature(8)), "o": Out(stream.Signature(layout)), "dropped": Out(1)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.crc = crc = CRC16_IBM_3740(data_width=8).create()
        length = self._size + CHECK_BYTES
        count, escaped = Signal(range(length + 2)), Signal()
        byte, fields = Signal(8), self.o.payload.as_value()

        # A byte is registered on one cycle and looked at on the next, which the line has time for.
        fresh = Signal()
        m.d.comb += self.i.ready.eq(~self.o.valid & ~fresh)
        m.d.sync += [fresh.eq(self.i.valid & self.i.ready), byte.eq(self.i.payload)]

        plain = Mux(escaped, Mux(byte == ESCAPED[END], END, ESCAPE), byte)
        m.d.comb += [crc.data.eq(plain), crc.start.eq(count == 0)]
        m.d.sync += self.dropped.eq(0)
        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        with m.If(fresh):
            m.d.sync += escaped.eq(byte == ESCAPE)
            with m.If(byte == END):
                sound = (count == length) & crc.match_detected
                m.d.sync += [count.eq(0), self.o.valid.eq(sound)]
                m.d.sync += self.dropped.eq(~sound & (count != 0))
            with m.Elif((byte != ESCAPE) & (count <= length)):
                m.d.comb += crc.valid.eq(1)
                m.d.sync += count.eq(count + 1)
                with m.If(count < self._size):
                    m.d.sync += fields.eq(Cat(fields[8:], plain))
        return m


class Framer(wiring.Component):
    """Sends the frame on `i`, and takes it once its last byte has gone."""

    def __init__(self, layout: data.StructLayout) -> None:
        self._size = layout.size // 8
        super().__init__({"i": In(stream.Signature(layout)), "o": Out(stream.Signature(8))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.crc = crc = CRC16_IBM_3740(data_width=8).create()
        length = self._size + CHECK_BYTES
        index, byte = Signal(range(length + 1)), Signal(8)
        body = Cat(self.i.payload, crc.crc[8:], crc.crc[:8])
        m.d.comb += crc.data.eq(byte)

        def send(value: object, then: str) -> None:
            m.d.comb += [self.o.valid.eq(1), self.o.payload.eq(value)]
            with m.If(self.o.ready):
                m.next = then

        with m.FSM():
            with m.State("idle"):
                m.d.comb += crc.start.eq(1)
                m.d.sync += index.eq(0)
                with m.If(self.i.valid):
                    send(END, then="fetch")
            with m.State("fetch"):
                m.d.sync += byte.eq(body.word_select(index, 8))
                with m.If(index == length):
                    m.d.comb += self.i.ready.eq(self.o.ready)
                    send(END, then="idle")
                with m.Else():
                    m.next = "check"
            with m.State("check"):
                m.d.comb += crc.valid.eq(index < self._size)
                m.d.sync += index.eq(index + 1)
                m.next = "byte"
                for special, stand_in in ESCAPED.items():
                    with m.If(byte == special):
                        m.d.sync += byte.eq(stand_in)
                        m.next = "escape"
            with m.State("escape"):
                send(ESCAPE, then="byte")
            with m.State("byte"):
                send(byte, then="fetch")
        return m
