"""A gaze predictor as an Amaranth component."""

from amaranth import Module, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..model.config import Config
from ..model.errors import InputError
from ..model.signals import POSITION_LIMIT
from .dataflow.operations import WORD
from .engine.engine import COEFFICIENT, Engine
from .predictors.filter import POSITION
from .predictors.trace import trace

MOST_LANES = 8

SAMPLE = data.StructLayout({"x": signed(WORD), "y": signed(WORD), "lost": 1, "restart": 1})
FORECAST = data.StructLayout({"x": signed(WORD), "y": signed(WORD), "sigma": signed(WORD)})


class Predictor(wiring.Component):
    """Turns each sample on `i` into a forecast on `o`. Positions are in 1/65,536 px.

    `i` carries `x`, `y`, `lost`, and `restart` for a sample that follows a jump in time. `o`
    carries `valid`, and `x`, `y` and `sigma` in `ahead[n]` for each horizon. `load` takes the
    words of `coefficients`, with `first` set on the first.

    `o` is valid `latency` cycles after `i` was accepted, whatever the data. `i` is ready again
    after `interval` cycles, once `o` has been taken. A loaded set takes effect whole, for every
    sample accepted after its last word, and stays through a reset.
    """

    def __init__(self, config: Config, lanes: int = 2) -> None:
        if not 1 <= lanes <= MOST_LANES:
            raise InputError(f"{lanes} multiply lanes were asked for; choose 1 to {MOST_LANES}")
        self.config, self.lanes = config, lanes
        self._engine = Engine(trace(config), lanes)
        ahead = data.ArrayLayout(FORECAST, len(config.horizons_ms))
        super().__init__(
            {
                "i": In(stream.Signature(SAMPLE)),
                "o": Out(stream.Signature(data.StructLayout({"ahead": ahead, "valid": 1}))),
                "load": In(stream.Signature(COEFFICIENT)),
            }
        )

    @property
    def latency(self) -> int:
        return self._engine.latency

    @property
    def interval(self) -> int:
        return self._engine.interval

    def coefficients(self, config: Config) -> tuple[int, ...]:
        """The words that turn this predictor into `config`, which must have its structure."""
        own, other = self._engine.program.graph, trace(config)
        if other.structure != own.structure:
            raise InputError(
                "these settings need another build: the predictor, its models' sizes, its "
                "window and the number of horizons cannot be loaded"
            )
        return other.coefficients

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.engine = engine = self._engine
        wiring.connect(m, wiring.flipped(self.load), engine.load)

        sample = self.i.payload
        lost = sample.lost | ~_in_range(sample.x) | ~_in_range(sample.y)
        flags = (flag.as_signed() for flag in (lost, sample.restart))
        for word, value in zip(engine.i.payload, (sample.x, sample.y, *flags), strict=True):
            m.d.comb += word.eq(value)
        m.d.comb += [
            engine.i.valid.eq(self.i.valid),
            self.i.ready.eq(engine.i.ready),
            self.o.payload.ahead.eq(engine.o.payload),
            self.o.payload.valid.eq(engine.o.payload[-1][-1]),
            self.o.valid.eq(engine.o.valid),
            engine.o.ready.eq(self.o.ready),
        ]
        return m


def _in_range(position: Value) -> Value:
    limit = POSITION.word(POSITION_LIMIT)
    top = position[limit.bit_length() - 1 :]
    return top.all() | ~top.any() | (position == limit)
