"""All of a board's logic but its clock and its pins."""

from typing import Any

from amaranth import Cat, Module, Mux, ResetInserter, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..model.config import Config
from ..model.errors import InputError
from ..model.signals import Event
from .analog.ad5754r import DAC_PINS
from .analog.ad7606 import ADC_PINS
from .analog.inlet import Inlet
from .analog.outlet import Outlet
from .control.board_map import board_registers
from .control.housekeeping import Counters, Loader
from .control.register_map import KINDS, records
from .control.registers import RegisterFile
from .engine.arithmetic import choose
from .predictor import Predictor, eyes_of
from .serial.link import Link
from .serial.protocol import FROM_BOARD, Kind, frame_bytes
from .serial.uart import cycles_per_bit

DEFAULT_BAUD = 3_000_000


class Firmware(wiring.Component):
    """Takes samples from the converter or from the host, and answers on the DAC and the line.

    `valid` follows the latest forecast, with `lost` as its opposite; both are low during a
    converter's fault. `error` shows such a fault, or a damaged frame until the next sound one.
    `saccade` is high during one, if there are events. Without `analog`, only the line is built.
    """

    rx: In(1, init=1)
    tx: Out(1, init=1)
    adc: Out(ADC_PINS)
    strobe: In(1)
    dac: Out(DAC_PINS)
    valid: Out(1)
    saccade: Out(1)
    lost: Out(1)
    error: Out(1)

    def __init__(
        self,
        config: Config,
        clock_hz: float,
        lanes: int = 2,
        baud: int = DEFAULT_BAUD,
        analog: bool = True,
    ) -> None:
        frames = len(records(config)) + config.eyes + 1  # with the input, and a register's answer
        needed = 10 * frame_bytes(FROM_BOARD) * frames * config.rate_hz
        if needed > baud:
            raise InputError(
                f"{frames} frames a sample at {config.rate_hz:g} Hz need {needed:.0f} baud, and "
                f"the line has {baud}; use fewer horizons or a faster line"
            )
        self.clock_hz, self._cycles = clock_hz, cycles_per_bit(clock_hz, baud)
        self.analog, self.registers = analog, board_registers(config, clock_hz)
        self.config, self.predictor = config, Predictor(config, lanes, slope=False)
        self.predictor.check_clock(clock_hz)
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config, predictor, reset = self.config, self.predictor, Signal()
        m.submodules.registers = registers = RegisterFile(self.registers)
        m.submodules.predictor = ResetInserter(reset)(predictor)
        m.submodules.link = link = Link(config, self._cycles)
        inlet, outlet = (part(registers, config, self.clock_hz) for part in (Inlet, Outlet))
        if self.analog:
            m.submodules.inlet, m.submodules.outlet = inlet, outlet
        else:  # their outputs stay at rest, and synthesis drops what hangs on them
            m.d.comb += [outlet.idle.eq(1), registers["health"].fields.no_converter.eq(1)]
        m.submodules.loader = loader = Loader(registers, config)
        m.submodules.counters = counters = Counters(registers, config)
        wiring.connect(m, link.bus, registers.bus)
        wiring.connect(m, loader.load, predictor.load)
        wiring.connect(m, predictor.status, counters.status)
        wiring.connect(m, inlet.pins, wiring.flipped(self.adc))
        wiring.connect(m, outlet.pins, wiring.flipped(self.dac))

        serial, is_damaged = registers["source"].word, Signal()
        m.d.comb += [
            link.rx.eq(self.rx),
            self.tx.eq(link.tx),
            inlet.strobe.eq(self.strobe),
            outlet.forecast.eq(predictor.o.payload),
            counters.overruns.eq(inlet.overrun & ~serial),
            loader.taken.eq(predictor.i.valid & predictor.i.ready),
        ]
        damaged, tracking = registers["damaged"].word, Signal()
        m.d.sync += [
            reset.eq(registers["reset"].accessed),
            damaged.eq(Mux(registers["clear"].accessed, 0, damaged + link.damaged)),
            is_damaged.eq(link.damaged | is_damaged & ~link.samples.valid & ~link.bus.request),
            self.valid.eq(tracking & (serial | ~inlet.fault)),
            self.lost.eq(~tracking & (serial | ~inlet.fault)),
            self.error.eq(is_damaged | inlet.fault & ~serial),
        ]
        with m.If(predictor.o.valid):
            m.d.sync += tracking.eq(predictor.o.payload.valid)
        self._serve(m, registers, link, inlet, outlet, loader.restart)
        return m

    def _serve(
        self,
        m: Module,
        registers: RegisterFile,
        link: Link,
        inlet: Inlet,
        outlet: Outlet,
        restart: Signal,
    ) -> None:
        """One sample at a time, which stays with its source until all about it has been sent."""
        predictor, serial, hosts = self.predictor, registers["source"], Signal()
        switched = Signal()
        sample = predictor.i.payload
        given = sample.shape()(Mux(hosts, link.samples.payload, inlet.o.payload))
        m.d.comb += [sample.eq(given), sample.restart.eq(given.restart | switched | restart)]

        reports, forecasts = self._reports(m, inlet), len(records(self.config))
        index, report = Signal(range(len(reports))), link.reports.payload
        m.d.comb += [
            report.eq(choose(index, reports)),
            report.sequence.eq(Mux(hosts, link.sequence, inlet.number)),
        ]

        awaited, status = Signal(), predictor.status
        if self.config.events:
            m.d.sync += awaited.eq(predictor.i.valid | awaited & ~status.valid)
            with m.If(status.valid):
                m.d.sync += self.saccade.eq(status.payload.event == Event.SACCADE)

        def begin(from_host: bool) -> None:
            m.d.sync += [hosts.eq(from_host), switched.eq(hosts != from_host)]
            m.next = "offering"

        with m.FSM() as fsm:
            with m.State("idle"):
                with m.If(link.samples.valid):
                    m.d.comb += serial.set.eq(1)
                    begin(True)
                with m.Elif(inlet.o.valid & ~serial.word):
                    begin(False)
            with m.State("offering"):
                m.d.comb += predictor.i.valid.eq(1)
                with m.If(predictor.i.ready):
                    m.d.sync += index.eq(0)
                    m.next = "computing"
            with m.State("computing"), m.If(predictor.o.valid):
                m.d.comb += outlet.start.eq(1)
                m.next = "reporting"
                with m.If(~hosts & ~inlet.alive):  # with no converter fitted, keep the line quiet
                    m.next = "finishing"
            with m.State("reporting"):
                m.d.comb += link.reports.valid.eq(~awaited | (report.eye != KINDS.index("event")))
                with m.If(link.reports.ready):
                    m.d.sync += index.eq(index + 1)
                    with m.If(index == Mux(hosts, forecasts, len(reports)) - 1):
                        m.next = "finishing"
            with m.State("finishing"), m.If(outlet.idle):
                m.d.comb += [predictor.o.ready.eq(1), link.samples.ready.eq(hosts)]
                m.next = "idle"
        idle = fsm.ongoing("idle")
        m.d.comb += [
            inlet.o.ready.eq(Mux(hosts | idle, serial.word, predictor.o.ready)),
            registers["reset"].busy.eq(~idle | inlet.o.valid & ~serial.word),
        ]

    def _reports(self, m: Module, inlet: Inlet) -> list[Any]:
        """The frames about a sample: its forecasts and then, if it is the converter's, itself."""
        reports = []

        def add(kind: Kind, eye: int, horizon: int, valid: Any, words: Any) -> None:
            reports.append(frame := Signal(FROM_BOARD, name=f"report{len(reports)}"))
            m.d.comb += [frame.kind.eq(kind), frame.eye.eq(eye), frame.horizon.eq(horizon)]
            m.d.comb += [frame.valid.eq(valid), Cat(frame.x, frame.y, frame.sigma).eq(words)]

        forecast, status = self.predictor.o.payload, self.predictor.status.payload
        for kind, horizon in records(self.config):
            if kind == "event":
                words = Cat(status.landing, status.event)
                add(Kind.FORECAST, KINDS.index(kind), 0, status.event != Event.LOST, words)
                continue
            gaze = forecast if kind == "gaze" else forecast[kind]
            add(Kind.FORECAST, KINDS.index(kind), horizon, gaze.valid, gaze.ahead[horizon])
        for n, eye in enumerate(eyes_of(inlet.o.payload), start=self.config.eyes - 1):
            add(Kind.INPUT, n, 0, ~eye.lost, Cat(eye.x, eye.y, inlet.number))
        return reports
