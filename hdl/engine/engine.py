"""The machine that runs a dataflow graph."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ..dataflow.graph import Graph
from ..dataflow.operations import WORD
from .arithmetic import Adder, Multiplier, Tables, block_memory, choose, register
from .program import Origin, Pick, Program, Source
from .sequencer import Sequencer

COEFFICIENT = data.StructLayout({"word": signed(WORD), "first": 1})
"""A word of a coefficient set. `first` begins a set, and drops any unfinished one."""


class Engine(wiring.Component):
    """Runs `graph` once for each transfer on `i`, and offers its outputs on `o`.

    Each lane has a multiplier, an adder, and a bank of registers that it alone writes. Any lane
    reads any bank. Only the connections, tables and controls that the program uses are built.

    `o` is valid `latency` cycles after `i` was accepted. `i` is ready again after `interval`
    cycles, once `o` has been taken. A set on `load` takes effect whole, for every sample that is
    accepted after its last word. A reset restores the states, and keeps the coefficients.
    """

    def __init__(self, graph: Graph, lanes: int = 2) -> None:
        self.program = Program(graph, lanes)
        self.latency, self.interval = self.program.latency, self.program.interval
        super().__init__(
            {
                "i": In(stream.Signature(data.ArrayLayout(signed(WORD), graph.input_count))),
                "o": Out(stream.Signature(data.ArrayLayout(signed(WORD), len(graph.outputs)))),
                "load": In(stream.Signature(COEFFICIENT)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        program = self.program
        m.submodules.sequencer = sequencer = Sequencer(program)

        loaded = Signal()
        inputs = Signal(self.i.payload.shape(), reset_less=True)
        m.d.comb += [
            self.i.ready.eq(sequencer.waiting & ~self.o.valid & ~loaded),
            sequencer.go.eq(self.i.valid & self.i.ready),
            sequencer.again.eq(loaded),
        ]
        with m.If(sequencer.waiting):
            m.d.sync += inputs.eq(self.i.payload)
        with m.If(sequencer.live & sequencer.word.done):
            m.d.sync += self.o.valid.eq(1)
        with m.Elif(self.o.ready):
            m.d.sync += self.o.valid.eq(0)

        constants, page = self._constants(m, loaded, swap=sequencer.waiting)
        banks = [block_memory(signed(WORD), [0] * lane.registers) for lane in program.lanes]
        results = [
            Signal(signed(WORD), name=f"result{n}", reset_less=True) for n in range(len(banks))
        ]

        def fetch(source: Source, address: Value) -> Value:
            if source.origin is Origin.RESULT:
                return results[source.lane]
            in_bank = source.origin is Origin.BANK
            port = (banks[source.lane] if in_bank else constants).read_port()
            m.d.comb += port.addr.eq(address if in_bank else Cat(page, address))
            return port.data

        for n, lane in enumerate(program.lanes):
            operands = {}
            for port in "abc":
                address = sequencer.control(n, f"address_{port}")
                options = [fetch(source, address) for source in lane.sources.get(port, [])]
                index = sequencer.control(n, f"source_{port}")
                operands[port] = register(m, f"{port}{n}", choose(index, options or [0]))
            m.d.sync += results[n].eq(self._compute(m, sequencer, n, operands, inputs))

            m.submodules[f"bank{n}"] = banks[n]
            write = banks[n].write_port()
            m.d.comb += [
                write.addr.eq(sequencer.control(n, "write_address")),
                write.data.eq(results[n]),
                write.en.eq(sequencer.live & sequencer.control(n, "write")),
            ]
            for code, output in enumerate(lane.outputs, start=1):
                with m.If(sequencer.live & (sequencer.control(n, "output") == code)):
                    m.d.sync += self.o.payload[output].eq(results[n])
        return m

    def _constants(self, m: Module, loaded: Signal, swap: Value) -> tuple[Memory, Signal]:
        """Two interleaved pages of constants: the program reads one, and `load` fills the other."""
        program, count = self.program, len(self.program.graph.coefficients)
        words = [word for word in program.constants for _ in range(2)]
        m.submodules.constants = constants = block_memory(signed(WORD), words)
        page = Signal(reset_less=True)

        # `count` words in, and so also after a reset, only a first word is wanted.
        following = Signal(range(count + 1), init=count)
        index = Mux(self.load.payload.first, 0, following)
        write = constants.write_port()
        m.d.comb += [
            self.load.ready.eq(~loaded),
            write.addr.eq(Cat(~page, index)),
            write.data.eq(self.load.payload.word),
            write.en.eq(self.load.valid & self.load.ready & (index != count)),
        ]
        with m.If(write.en):
            m.d.sync += [following.eq(index + 1), loaded.eq(index == count - 1)]
        with m.If(loaded & swap):
            m.d.sync += [page.eq(~page), loaded.eq(0)]
        return constants, page

    def _compute(
        self, m: Module, sequencer: Sequencer, n: int, operands: dict[str, Signal], inputs: Any
    ) -> Value:
        """Lane n's next result."""
        controls = self.program.lanes[n].controls

        def add(name: str, part: Any) -> Any:
            """Wire a part's inputs to the operands and the controls of the same names."""
            m.submodules[f"{name}{n}"] = part
            for port in part.signature.members:
                if port in operands:
                    m.d.comb += getattr(part, port).eq(operands[port])
                elif port in controls:
                    m.d.comb += getattr(part, port).eq(sequencer.control(n, port))
            return part

        adder = add("adder", Adder())
        if "coarse_shift" in controls:
            multiplier = add("multiplier", Multiplier())
            for port in ("product", "half", "overflow", "negative"):
                m.d.comb += getattr(adder, port).eq(getattr(multiplier, port))

        result, pick = adder.result, sequencer.control(n, "pick")
        for code in sorted(set(controls.get("pick", {}).values()), reverse=True):
            if code >= Pick.INPUT:
                result = Mux(pick == code, inputs[code - Pick.INPUT], result)
            elif code == Pick.TABLE:
                result = Mux(pick == code, add("tables", Tables(self.program.tables)).word, result)
        return result
