"""The logic behind the registers that a core and a board share."""

from amaranth import Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.config import Config
from ..coefficients import CoefficientSet
from ..dataflow.operations import WORD
from ..engine.banks import COEFFICIENT
from ..streams import status_layout
from .registers import RegisterFile


class Counters(wiring.Component):
    """Counts what `status` tells of each sample, and the `overruns` of each cycle."""

    def __init__(self, registers: RegisterFile, config: Config) -> None:
        self._registers = registers
        status = stream.Signature(status_layout(config), always_ready=True)
        super().__init__({"status": In(status), "overruns": In(2)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        valid, status = self.status.valid, self.status.payload
        for name, amount in {
            "samples": valid,
            "lost": valid & status.lost,
            "spikes": valid & status.spike,
            "saturations": valid & status.saturated,
            "overruns": self.overruns,
        }.items():
            count, step = self._registers[name].word, Signal(len(amount), name=f"{name}_step")
            m.d.sync += [step.eq(amount), count.eq(count + step)]
            with m.If(self._registers["clear"].accessed):
                m.d.sync += count.eq(0)
        return m


class Loader(wiring.Component):
    """Passes a coefficient set on to `load`, if it has the core's layout.

    After a set with other settings, `restart` is high until a sample has been `taken`.
    """

    load: Out(stream.Signature(COEFFICIENT))
    taken: In(1)
    restart: Out(1)

    def __init__(self, registers: RegisterFile, config: Config) -> None:
        self._registers, self._built = registers, CoefficientSet.of(config)
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        built, load, count = self._built, self.load, len(self._built.words)
        settings, layout, word, status = (
            self._registers[f"load_{name}"] for name in ("settings", "layout", "word", "status")
        )
        # A reset keeps the coefficients, and so also what they are for.
        current, coming = (
            Signal(WORD, name=name, init=built.settings, reset_less=True)
            for name in ("current", "coming")
        )
        due, refused, differs = Signal(range(count + 1)), Signal(), Signal()
        m.d.comb += [status.fields.due.eq(due), status.fields.refused.eq(refused)]
        m.d.sync += differs.eq(coming != current)

        with m.If(settings.accessed):
            m.d.sync += coming.eq(settings.word)
        with m.If(layout.accessed):
            m.d.sync += [refused.eq(layout.word != built.layout), load.payload.first.eq(1)]
            m.d.sync += due.eq(Mux(layout.word == built.layout, count, 0))
        with m.If(self.taken):
            m.d.sync += self.restart.eq(0)

        # The bus is kept waiting until the core has the word, so a finished write is in effect.
        passed = Signal()
        m.d.comb += [load.payload.word.eq(word.word), word.busy.eq((due != 0) & ~passed)]
        m.d.sync += [
            passed.eq(load.valid & load.ready),
            load.valid.eq(word.asked & word.busy & ~(load.valid & load.ready)),
        ]
        with m.If(load.valid & load.ready):
            m.d.sync += [due.eq(due - 1), load.payload.first.eq(0)]
            with m.If(due == 1):
                m.d.sync += [
                    current.eq(coming),
                    self.restart.eq(differs | self.restart & ~self.taken),
                ]
        return m
