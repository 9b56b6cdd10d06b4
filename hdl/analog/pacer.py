"""Finding the tracker's clock in its voltage, which is a staircase.

The converter runs in slots, many to a sample, and slot 0 is kept on the step. The change in the
two slots before it is weighed against that in the two after, and the difference stretches the
next period. Noise cancels in that, so even the steps of a fixation hold the lock. If large changes
keep coming in some other slot, as in the first saccade, the slots move there at once.
"""

from amaranth import C, Cat, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from ..control.register_map import PERIOD_BITS
from .ad7606 import CHANGE_BITS

SLOT_BITS = 4

_LATE = 2  # the last slot that is weighed
_MOST_ERROR = 31  # codes, each of which is worth one or two hundredths of a slot
_NOISE_FRACTION = 4
_VOTES = 6
_MOST_SLOTS = 1024


class Pacer(wiring.Component):
    """Strobes `convert` for each slot of `slot_cycles`, and `sample` with the `done` of one.

    That is the slot `settle` of each `period`. `locked` says that the last large step came when
    it was due. With `use_strobe` there is one conversion for each rising edge of `strobe`; when an
    edge is half a period overdue, the strobe is `missing`, and conversions go on without it.
    """

    period: In(PERIOD_BITS)
    settle: In(SLOT_BITS)
    use_strobe: In(1)
    strobe: In(1)
    convert: Out(1)
    done: In(1)
    change: In(CHANGE_BITS)
    sample: Out(1)
    locked: Out(1)
    missing: Out(1)

    def __init__(self, slot_cycles: int) -> None:
        self._slot_cycles = slot_cycles
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        size, slot = self._slot_cycles, Signal(range(_MOST_SLOTS))
        left, left_of_slot = Signal(signed(PERIOD_BITS + 2)), Signal(range(-1, size))
        stretch, following = Signal(signed(PERIOD_BITS)), Signal.like(left)
        has_room, is_last, emitted, jump = (Signal(name=n) for n in ("room", "last", "out", "jump"))

        level, before = Signal(), Signal()
        m.submodules.strobe = FFSynchronizer(self.strobe, level)
        strobed = self.use_strobe & level & ~before
        m.d.sync += [
            before.eq(level),
            following.eq(self.period + stretch),
            has_room.eq(left > size),
            left.eq(left - 1),
            left_of_slot.eq(left_of_slot - (left_of_slot >= 0)),
            self.convert.eq(0),
        ]
        # `left` is reloaded two cycles after it has run out, so every stretch is two less.
        with m.If(strobed | (left < 0)):
            m.d.sync += [left.eq(following), slot.eq(0), emitted.eq(0), is_last.eq(0)]
            m.d.sync += [left_of_slot.eq(size - 2), self.convert.eq(1)]
            m.d.sync += self.missing.eq(self.use_strobe & ~strobed)
        with m.Elif((left_of_slot < 0) & has_room & ~self.use_strobe):
            m.d.sync += [slot.eq(slot + ~slot.all()), is_last.eq(left <= 2 * size)]
            m.d.sync += [left_of_slot.eq(size - 2), self.convert.eq(1)]
            with m.If(jump):
                m.d.sync += [left.eq(following), slot.eq(_LATE), is_last.eq(0)]
                with m.If(slot > self.settle):  # this period's sample was taken before the step
                    m.d.sync += emitted.eq(0)

        is_due = self.use_strobe | (slot >= self.settle) | is_last
        m.d.comb += self.sample.eq(self.done & is_due & ~emitted)
        with m.If(self.sample):
            m.d.sync += emitted.eq(1)

        error = self._weigh(m, slot, is_last)
        self._acquire(m, slot, is_last, jump)
        with m.If(self.use_strobe):
            m.d.sync += stretch.eq(Mux(self.missing, -2, self.period >> 1))
        with m.Elif(jump):
            m.d.sync += stretch.eq(-_LATE * size - 2)
        with m.Else():
            m.d.sync += stretch.eq((error << max(1, size.bit_length() - 7)) - 2)
        return m

    def _weigh(self, m: Module, slot: Signal, is_last: Signal) -> Signal:
        """The change just after slot 0, less that just before."""
        balance, error = (
            Signal(signed(CHANGE_BITS + 2)),
            Signal(range(-_MOST_ERROR, _MOST_ERROR + 1)),
        )
        with m.If(self.done):
            with m.If(is_last):
                m.d.sync += balance.eq(-self.change)
            with m.Elif(slot == 0):
                m.d.sync += balance.eq(balance - self.change)
            with m.Elif(slot <= _LATE):
                m.d.sync += balance.eq(balance + self.change)
        with m.If(slot == _LATE + 1):
            limited = Mux(balance < -_MOST_ERROR, -_MOST_ERROR, balance)
            m.d.sync += [error.eq(Mux(balance > _MOST_ERROR, _MOST_ERROR, limited))]
        return error

    def _acquire(self, m: Module, slot: Signal, is_last: Signal, jump: Signal) -> None:
        """One other slot at a time is the suspect. It gains a vote in each period in which it has
        a large change and the weighed slots had none, and otherwise loses one."""
        median = Signal(CHANGE_BITS + _NOISE_FRACTION)  # of the changes between steps
        noise, is_large, judged = median[_NOISE_FRACTION:], Signal(), Signal()
        m.d.sync += [
            is_large.eq(self.change > Cat(C(1, 1), noise)),  # twice the noise, and one
            judged.eq(self.done & ~self.use_strobe),
        ]
        suspect, votes, seen = Signal.like(slot), Signal(range(_VOTES + 1)), Signal()
        with m.If(self.convert):
            m.d.sync += jump.eq(0)
        with m.Elif(judged & (is_last | (slot <= _LATE))):
            m.d.sync += seen.eq(is_large | seen & ~is_last)
            with m.If(self.change > Cat(C(-1, 2), noise)):
                m.d.sync += self.locked.eq(1)
        with m.Elif(judged):
            m.d.sync += median.eq(median + Mux(self.change > noise, 1, Mux(median != 0, -1, 0)))
            with m.If(votes == 0):
                m.d.sync += [suspect.eq(slot), votes.eq(is_large & ~seen)]
            with m.Elif(slot == suspect):
                m.d.sync += votes.eq(votes + Mux(is_large & ~seen, 1, -1))
                with m.If(is_large & ~seen & (votes == _VOTES)):
                    m.d.sync += [jump.eq(1), votes.eq(0), self.locked.eq(0)]
