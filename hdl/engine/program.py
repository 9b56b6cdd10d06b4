"""From a schedule to what the engine's memories hold.

The program has a word for each cycle, and each word sets every stage of every lane for that
cycle, so the lanes need no control pipelines of their own.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from ..dataflow.graph import Graph
from ..dataflow.operations import Node, Op
from . import timing
from .schedule import Part, Schedule, schedule

PAGE = 32
"""Tables start at a multiple of this many words, and of their own length."""


class Origin(IntEnum):
    BANK = 0
    RESULT = 1
    CONSTANTS = 2


class Source(NamedTuple):
    """Where an operand register is filled from."""

    origin: Origin
    lane: int = 0


class Pick(IntEnum):
    """What a result register takes. Input n is `INPUT + n`."""

    SUM = 0
    SELECT = 1
    MINIMUM = 2
    MAXIMUM = 3
    TABLE = 4
    INPUT = 5


Controls = dict[str, dict[int, int]]
"""For each control, its value in the cycles where that matters."""


@dataclass(frozen=True)
class LaneProgram:
    """`sources` lists, for each port, the only sources that it ever reads."""

    controls: Controls
    sources: dict[str, list[Source]]
    registers: int
    outputs: list[int]


class Program:
    """A graph, compiled for an engine with a number of `lanes`.

    `constants` starts with the coefficients. Cycle `loop` is the first of `prepare`, cycle `wait`
    waits for a sample, and cycle `done` sees the last output.
    """

    def __init__(self, graph: Graph, lanes: int) -> None:
        self.graph = graph
        plan = schedule(graph, lanes)
        self.latency, self.interval = plan.latency, plan.interval
        self.loop = plan.reset.length
        self.wait = self.loop + plan.prepare.length
        self.length = self.loop + plan.interval
        self.done = self.wait + plan.latency - 1
        self.constants = list(graph.coefficients)
        self.tables: list[int] = []
        self._constant_at: dict[int, int] = {}
        self._page_of: dict[tuple[int, ...], int] = {}

        steps = {step.node: step for step in self._steps(plan)}
        for table in sorted({node.table: None for node in steps if node.table}, key=len)[::-1]:
            self._page_of[table] = len(self.tables) // PAGE
            self.tables += table
        registers = _allocate(steps, plan.stores)
        self.lanes = [self._lane(n, steps, registers, plan) for n in range(lanes)]

    def _steps(self, plan: Schedule) -> "Iterator[_Step]":
        parts: list[tuple[int, Part]]
        parts = [(0, plan.reset), (self.loop, plan.prepare), (self.wait + 1, plan.react)]
        for start, part in parts:
            for node, (lane, issue) in part.slots.items():
                yield _Step(node, lane, start + issue)

    def _lane(
        self, lane: int, steps: "dict[Node, _Step]", registers: "_Registers", plan: Schedule
    ) -> LaneProgram:
        controls: Controls = defaultdict(dict)
        reads: dict[str, dict[int, Source]] = defaultdict(dict)
        outputs: list[int] = []
        for step in (step for step in steps.values() if step.lane == lane):
            node = step.node
            for port, operand in node.operands.items():
                at = step.read(port)
                if step.is_forwarded(port, steps):
                    source = Source(Origin.RESULT, steps[operand].lane)
                elif operand in registers:
                    bank, controls[f"address_{port}"][at - timing.READ] = registers[operand]
                    source = Source(Origin.BANK, bank)
                else:
                    controls[f"address_{port}"][at - timing.READ] = self._address(operand)
                    source = Source(Origin.CONSTANTS)
                reads[port][at - 1] = source
            for name, at, value in self._operation(step):
                controls[name][at] = value
            if home := registers.get(plan.stores.get(node, node)):
                controls["write"][step.result] = 1
                controls["write_address"][step.result] = home[1]
            if node in plan.outputs:
                outputs.append(plan.outputs.index(node))
                controls["output"][step.result] = len(outputs)

        sources = {port: sorted(set(read.values())) for port, read in reads.items()}
        for port, read in reads.items():
            controls[f"source_{port}"] = {at: sources[port].index(s) for at, s in read.items()}
        used = 1 + max((address for bank, address in registers.values() if bank == lane), default=0)
        return LaneProgram(dict(controls), sources, used, outputs)

    def _operation(self, step: "_Step") -> Iterator[tuple[str, int, int]]:
        node, adder = step.node, step.result - timing.ADDER
        if node.op is Op.INPUT:
            yield "pick", adder + 1, Pick.INPUT + node.number
        elif node.table:
            yield "page", step.issue, self._page_of[node.table]
            yield "by_length", step.issue, node.op is Op.LOOKUP_LENGTH
            yield "pick", adder + 1, Pick.TABLE
        else:
            if node.op is Op.MULTIPLY:
                yield "coarse_shift", adder - 2, node.shift >> 2
                yield "fine_shift", adder - 1, node.shift & 3
            yield "use_product", adder, node.op is Op.MULTIPLY
            yield "use_fraction", adder, node.op is Op.FRACTION
            yield "negate", adder, node.negate or node.op in (Op.MINIMUM, Op.MAXIMUM)
            yield "pick", adder + 1, Pick.__members__.get(node.op.name, Pick.SUM)

    def _address(self, node: Node) -> int:
        if node.op is Op.COEFFICIENT:
            return node.number
        if node.number not in self._constant_at:
            self._constant_at[node.number] = len(self.constants)
            self.constants.append(node.number)
        return self._constant_at[node.number]


class _Step(NamedTuple):
    """An operation, timed from the start of the program."""

    node: Node
    lane: int
    issue: int

    @property
    def result(self) -> int:
        return self.issue + timing.to_result(self.node.op)

    def read(self, port: str) -> int:
        return self.issue + timing.to_port(self.node.op, port)

    def is_forwarded(self, port: str, steps: "dict[Node, _Step]") -> bool:
        producer = steps.get(self.node.operands[port])
        return producer is not None and self.read(port) == producer.result + timing.FORWARD


_Registers = dict[Node, tuple[int, int]]


def _allocate(steps: dict[Node, _Step], stores: dict[Node, Node]) -> _Registers:
    """A bank and an address for each state, and for each result that is read from a bank."""
    registers: _Registers = {}
    taken: dict[int, int] = defaultdict(int)

    def new_address(lane: int) -> int:
        taken[lane] += 1
        return taken[lane] - 1

    for store, state in stores.items():
        if state not in registers:
            registers[state] = steps[store].lane, new_address(steps[store].lane)

    last_use: dict[Node, int] = defaultdict(int)
    for step in steps.values():
        for port, operand in step.node.operands.items():
            if operand in steps and not step.is_forwarded(port, steps):
                last_use[operand] = max(last_use[operand], step.read(port) - timing.READ)

    in_use: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for node, lane, _ in sorted((steps[node] for node in last_use), key=lambda step: step.result):
        heap = in_use[lane]
        is_free = heap and heap[0][0] < steps[node].result
        address = heapq.heappop(heap)[1] if is_free else new_address(lane)
        heapq.heappush(heap, (last_use[node], address))
        registers[node] = lane, address
    return registers
