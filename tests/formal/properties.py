"""What is proved. Each function returns a design with its assertions, and its free inputs."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.hdl import Assert, Assume, Cover
from amaranth.lib import wiring

from foregaze.hdl.control.axi import SLVERR, AxiLiteBridge
from foregaze.hdl.control.register_map import core_registers
from foregaze.hdl.control.registers import RegisterFile
from foregaze.hdl.dataflow.operations import LARGEST, LONGEST_SHIFT, SMALLEST
from foregaze.hdl.engine.arithmetic import Adder, Shifter
from foregaze.hdl.engine.engine import Engine
from foregaze.hdl.predictors.trace import trace
from foregaze.model import Config


def past(m, value, cycles=1):
    """`value` some cycles ago, or 0 if there was a reset since."""
    for _ in range(cycles):
        earlier, value = value, Signal.like(value)
        m.d.sync += value.eq(earlier)
    return value


def holds_until_taken(m, check, valid, ready, *payload):
    waited, before = past(m, valid & ~ready), past(m, Cat(*payload))
    m.d.sync += check(~waited | valid & (Cat(*payload) == before))


def _engine(predictor):
    """An engine with free inputs, and the cycles since it took a sample, until it waits again."""
    m = Module()
    m.submodules.engine = engine = Engine(trace(Config.create(predictor)))
    i, program, sequencer = engine.i, engine.program, engine.sequencer
    since = Signal(range(program.length))
    m.d.sync += since.eq(
        Mux(i.valid & i.ready, 1, Mux(since == engine.interval - 1, 0, since + (since != 0)))
    )

    # For the induction: where the program is, and that no word is live before the first fetch.
    ahead = program.wait + 2 + since
    address = Mux(ahead < program.length, ahead, ahead - engine.interval)
    with m.If(since != 0):
        m.d.sync += Assert(sequencer.live & ~sequencer.waiting & (sequencer.address == address))
        m.d.sync += Assert(since < engine.interval)
    with m.Else():
        m.d.sync += Assert(sequencer.address <= program.wait + Mux(sequencer.waiting, 2, 1))
    load = engine.load
    inputs = [i.valid, i.payload.as_value(), engine.o.ready, load.valid, load.payload.as_value()]
    return m, engine, since, inputs


def handshake(predictor="hold"):
    """A forecast stays as it is until it is taken, and there is exactly one for each sample."""
    m, engine, since, inputs = _engine(predictor)
    i, o = engine.i, engine.o
    holds_until_taken(m, Assert, o.valid, o.ready, o.payload)
    owed = Signal(2)
    m.d.sync += owed.eq(owed + (i.valid & i.ready) - (o.valid & o.ready))
    computing = (since != 0) & (since < engine.latency)
    m.d.sync += [Assert(owed == computing + o.valid), Assert(owed < 2)]
    m.d.sync += Cover(past(m, o.valid & ~o.ready, 3) & o.valid & o.ready)
    return m, inputs


def latency(predictor="hold"):
    """Whatever the data, the stalls and the loads: the forecast, the status and the next sample."""
    m, engine, since, inputs = _engine(predictor)
    i, o = engine.i, engine.o
    appears = o.valid & ~past(m, o.valid & ~o.ready)
    m.d.sync += [
        Assert(appears == (since == engine.latency)),
        Assert(engine.later.valid == (since == engine.full_latency)),
        Assert(~o.valid | (since == 0) | (since >= engine.latency)),
        Assert(~i.ready | (since == 0)),
        Cover(appears),
    ]
    m.d.sync += Assert(~past(m, since == engine.interval - 1) | engine.sequencer.waiting)
    return m, inputs


def axi_lite():
    """Each access gets one response, in time, which stays until taken and tells a bad address."""
    m, registers = Module(), core_registers(Config.create("hold"), 100e6)
    m.submodules.bridge = bridge = AxiLiteBridge()
    m.submodules.file = file = RegisterFile(registers)
    wiring.connect(m, bridge.bus, file.bus)
    axi, bus, slow = bridge.axi, bridge.bus, Signal()
    m.d.comb += file["load_word"].busy.eq(slow)
    m.d.sync += Assume(~(slow & past(m, slow)))
    holds_until_taken(m, Assume, axi.awvalid, axi.awready, axi.awaddr)
    holds_until_taken(m, Assume, axi.wvalid, axi.wready, axi.wdata, axi.wstrb)
    holds_until_taken(m, Assume, axi.arvalid, axi.arready, axi.araddr)
    holds_until_taken(m, Assert, axi.bvalid, axi.bready, axi.bresp)
    holds_until_taken(m, Assert, axi.rvalid, axi.rready, axi.rresp, axi.rdata)

    def is_one_of(address, *accesses):
        return Cat(address[2:] == r.offset >> 2 for r in registers if r.access in accesses).any()

    writing, reading, refuse, waited = Signal(), Signal(), Signal(), Signal(3)
    wrote, read = axi.awvalid & axi.awready, axi.arvalid & axi.arready
    with m.If(axi.bvalid & axi.bready | axi.rvalid & axi.rready):
        m.d.sync += [writing.eq(0), reading.eq(0)]
    with m.If(wrote):
        allowed = is_one_of(axi.awaddr, "rw") | is_one_of(axi.awaddr, "w") & axi.wstrb.all()
        m.d.sync += [writing.eq(1), refuse.eq(~allowed)]
    with m.If(read):
        m.d.sync += [reading.eq(1), refuse.eq(~is_one_of(axi.araddr, "r", "rw"))]
    answered = axi.bvalid | axi.rvalid
    m.d.sync += [
        waited.eq(Mux((writing | reading) & ~answered, waited + 1, 0)),
        Assert(waited < 4),
        Assert(wrote == axi.wvalid & axi.wready),
        Assert(wrote + read + writing + reading == bridge.busy),
        Assert(~axi.bvalid | writing & ((axi.bresp == SLVERR) == refuse)),
        Assert(~axi.rvalid | reading & ((axi.rresp == SLVERR) == refuse)),
        Assert(bus.request == bridge.busy & ~answered),
        Assert(~past(m, ~bridge.busy & (axi.arvalid | axi.awvalid & axi.wvalid)) | wrote | read),
        Cover(axi.bvalid & (axi.bresp == SLVERR)),
        Cover(axi.rvalid & (axi.rdata == registers[0].value) & axi.awvalid),
    ]
    inputs = [
        getattr(axi, n) for n, member in axi.signature.members.items() if member.flow == wiring.In
    ]
    return m, [*inputs, slow]


def saturation():
    """For any 64-bit product or any word, the lane gives the exact sum or the nearest limit."""
    m = Module()
    m.submodules.shifter = shifter = Shifter()
    m.submodules.adder = adder = Adder()
    shift, running = Signal(6), Signal(3)
    m.d.sync += [Assume(shift <= LONGEST_SHIFT), running.eq(Cat(1, running))]
    m.d.comb += [shifter.coarse_shift.eq(shift[2:]), shifter.fine_shift.eq(past(m, shift[:2]))]
    for port in ("product", "half", "overflow", "negative"):
        m.d.comb += getattr(adder, port).eq(getattr(shifter, port))

    halves = past(m, (shifter.whole << 1) >> shift, 2)
    with m.If(running[1]):  # on its own first, which spares the solver a minute
        m.d.sync += [
            Assert(shifter.negative == (halves < 0)),
            Assert(shifter.overflow == (halves != halves[:34].as_signed())),
            Assert(Cat(shifter.half, shifter.product) == halves[:34]),
        ]
    term = Mux(adder.use_product, halves + 1 >> 1, adder.a)
    exact = past(m, adder.c + Mux(adder.negate, -term, term))
    with m.If(running.all()):
        m.d.sync += [
            Assert(
                adder.result
                == Mux(exact > LARGEST, LARGEST, Mux(exact < SMALLEST, SMALLEST, exact))
            ),
            Cover(exact > 2**40),
            Cover((exact < SMALLEST) & (exact > 2 * SMALLEST)),
        ]
    return m, [shift, shifter.whole, adder.a, adder.c, adder.use_product, adder.negate]
