"""All that stands between a predictor and a vendor's design."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model.config import Config
from ...model.signals import Event
from ..dataflow.operations import WORD
from ..streams import predictor_signature
from .axi import AXI_LITE, AxiLiteBridge
from .frames import Crossing, FrameTimer
from .housekeeping import Counters, Loader
from .intake import Intake, sample_stream
from .outlet import FORECAST_STREAM, Outlet
from .register_map import core_registers
from .registers import RegisterFile

ADDED_CYCLES = 2
"""To the predictor's latency: one into the intake, and one into the outlet."""


class Shell(wiring.Component):
    """Puts the predictor on `core` behind AXI. `frame_strobe` is sampled in the domain `frame`."""

    def __init__(self, config: Config, clock_hz: float) -> None:
        self.config, self.registers = config, core_registers(config, clock_hz)
        super().__init__(
            {
                "core": Out(predictor_signature(config).flip()),
                "s_axi": In(AXI_LITE),
                "s_axis": In(sample_stream(config)),
                "m_axis": Out(FORECAST_STREAM),
                "frame_strobe": In(1),
                "frame_valid": Out(1),
                "frame_x": Out(WORD),
                "frame_y": Out(WORD),
                "frame_tracking": Out(1),
                "irq": Out(1),
                "saccade": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config, core = self.config, self.core
        m.submodules.registers = registers = RegisterFile(self.registers)
        m.submodules.bridge = bridge = AxiLiteBridge()
        m.submodules.intake = intake = Intake(registers, config)
        m.submodules.outlet = outlet = Outlet(registers, config)
        m.submodules.loader = loader = Loader(registers, config)
        m.submodules.counters = counters = Counters(registers, config)
        wiring.connect(m, wiring.flipped(self.s_axi), bridge.axi)
        wiring.connect(m, bridge.bus, registers.bus)
        wiring.connect(m, wiring.flipped(self.s_axis), intake.axis)
        wiring.connect(m, outlet.axis, wiring.flipped(self.m_axis))
        wiring.connect(m, loader.load, wiring.flipped(core.load))
        for listener in (counters, outlet):
            wiring.connect(m, wiring.flipped(core.status), listener.status)

        # A sample goes in only once the last packet has left, so its forecast never has to wait.
        taken, status = core.i.valid & core.i.ready, registers["status"].fields
        m.d.comb += [
            core.i.valid.eq(intake.o.valid & ~outlet.sending),
            core.i.payload.eq(intake.o.payload),
            core.i.payload.restart.eq(intake.o.payload.restart | loader.restart),
            core.o.ready.eq(1),
            intake.o.ready.eq(taken),
            intake.answered.eq(core.o.valid),
            loader.taken.eq(taken),
            counters.overruns.eq(intake.discarded),
            outlet.fresh.eq(core.o.valid),
            outlet.forecast.eq(core.o.payload),
            outlet.sample.eq(intake.o.payload),
            outlet.bypass.eq(intake.bypass),
            status.busy.eq(intake.busy | outlet.awaited),
            status.event.eq(outlet.event),
        ]
        self._frames(m, registers, outlet)

        pending, acknowledge = registers["interrupts"].word, registers["acknowledge"]
        cleared = Mux(acknowledge.accessed, acknowledge.word, 0)
        in_saccade = outlet.event == Event.SACCADE
        happened = Cat(core.o.valid, self.frame_valid, in_saccade & ~self.saccade)
        m.d.sync += [
            self.saccade.eq(in_saccade),
            pending.eq(pending & ~cleared | happened),
            self.irq.eq((pending & registers["interrupt_enable"].word).any()),
        ]
        return m

    def _frames(self, m: Module, registers: RegisterFile, outlet: Outlet) -> None:
        m.submodules.crossing = crossing = Crossing()
        m.submodules.timer = timer = FrameTimer()
        core, first, command = self.core, outlet.first, registers["command"]
        m.d.sync += [  # the outlet, too, is a cycle behind the core
            timer.taken.eq(core.i.valid & core.i.ready),
            timer.fresh.eq(core.status.valid),
        ]
        m.d.comb += [
            crossing.i.eq(self.frame_strobe),
            timer.strobe.eq(crossing.o | command.accessed & command.fields.frame),
            timer.period.eq(registers["period"].word),
            timer.forecast.eq(Cat(first.x, first.y)),
            timer.slope.eq(Mux(first.flags.bypassed, 0, core.status.payload.slope.as_value())),
            timer.tracking.eq(first.flags.tracking),
            self.frame_valid.eq(timer.valid),
            Cat(self.frame_x, self.frame_y).eq(timer.position),
            self.frame_tracking.eq(timer.was_tracking),
        ]

        frame, count = registers["frame"], Signal(16)
        m.d.sync += count.eq(frame.fields.count)
        m.d.comb += frame.fields.count.eq(count + timer.valid)
        m.d.comb += frame.fields.tracking.eq(timer.was_tracking)
        with m.If(frame.accessed):
            m.d.sync += Cat(registers["frame_x"].word, registers["frame_y"].word).eq(timer.position)
