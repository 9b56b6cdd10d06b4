"""A predictor on a serial line: all of a board's logic but its clock and its pins."""

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.fifo import SyncFIFOBuffered
from amaranth.lib.wiring import In, Out

from ...model.errors import InputError
from ..predictor import Predictor
from .framing import Deframer, Framer
from .protocol import FORECAST_FRAME, FORECAST_KIND, SAMPLE_FRAME, SAMPLE_KIND, frame_bytes
from .uart import Receiver, Transmitter, cycles_per_bit

DEFAULT_BAUD = 3_000_000
_BACKLOG = 2048  # bytes; USB delivers samples in bursts


class Firmware(wiring.Component):
    """Answers each sample frame with a forecast frame for each horizon, of the same sequence.

    `tracking` is the latest forecast's `valid`. `damaged` is high from a dropped frame until the
    next sound one.
    """

    rx: In(1, init=1)
    tx: Out(1, init=1)
    tracking: Out(1)
    damaged: Out(1)

    def __init__(self, predictor: Predictor, clock_hz: float, baud: int = DEFAULT_BAUD) -> None:
        rate_hz, horizons = predictor.config.rate_hz, len(predictor.config.horizons_ms)
        needed = 10 * frame_bytes(FORECAST_FRAME) * horizons * rate_hz
        if needed > baud:
            raise InputError(
                f"forecasts for {horizons} horizon(s) at {rate_hz:g} Hz need {needed:.0f} baud, "
                f"and the line has {baud}; use fewer horizons or a faster line"
            )
        predictor.check_clock(clock_hz)
        self._predictor, self._cycles = predictor, cycles_per_bit(clock_hz, baud)
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.receiver = receiver = Receiver(self._cycles)
        m.submodules.backlog = backlog = SyncFIFOBuffered(width=8, depth=_BACKLOG)
        m.submodules.deframer = deframer = Deframer(SAMPLE_FRAME)
        m.submodules.predictor = predictor = self._predictor
        m.submodules.framer = framer = Framer(FORECAST_FRAME)
        m.submodules.transmitter = transmitter = Transmitter(self._cycles)
        wiring.connect(m, backlog.r_stream, deframer.i)
        wiring.connect(m, framer.o, transmitter.i)
        m.d.comb += [
            receiver.rx.eq(self.rx),
            backlog.w_data.eq(receiver.o.payload),
            backlog.w_en.eq(receiver.o.valid),
            self.tx.eq(transmitter.tx),
        ]

        # A frame is looked at for a cycle before it is offered, to keep the handshake short.
        sample, forecast = deframer.o.payload, framer.i.payload
        for field in ("x", "y", "lost", "restart"):
            m.d.comb += predictor.i.payload[field].eq(sample[field])
        is_sample = sample.kind == SAMPLE_KIND
        taken = predictor.i.valid & predictor.i.ready
        m.d.comb += deframer.o.ready.eq(taken | ~is_sample)
        m.d.sync += predictor.i.valid.eq(deframer.o.valid & is_sample & ~taken)
        with m.If(taken):
            m.d.sync += [forecast.sequence.eq(sample.sequence), self.damaged.eq(0)]
        with m.If(deframer.dropped):
            m.d.sync += self.damaged.eq(1)

        ahead = predictor.o.payload.ahead
        horizon = Signal(range(len(ahead)))
        is_last = horizon == len(ahead) - 1
        for field in ("x", "y", "sigma"):
            m.d.comb += forecast[field].eq(ahead[horizon][field])
        m.d.comb += [
            forecast.kind.eq(FORECAST_KIND),
            forecast.valid.eq(predictor.o.payload.valid),
            forecast.horizon.eq(horizon),
            framer.i.valid.eq(predictor.o.valid),
            predictor.o.ready.eq(framer.i.ready & is_last),
        ]
        with m.If(framer.i.ready):
            m.d.sync += [horizon.eq(Mux(is_last, 0, horizon + 1)), self.tracking.eq(forecast.valid)]
        return m
