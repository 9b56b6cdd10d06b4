"""Running a graph in software, with the same bits as the engine."""

import ctypes
import logging
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...model.errors import MissingToolError
from ..tools import cached_folder, find_compiler, run_tool
from .graph import Graph
from .operations import FRACTION_BITS, Node, Op, evaluate

_log = logging.getLogger("foregaze")

Words = NDArray[np.int32]

_PRELUDE = """\
#include <stdint.h>
static inline int64_t saturate(int64_t x) {
    return __builtin_expect(x == (int32_t)x, 1) ? x : x < 0 ? INT32_MIN : INT32_MAX;
}
static inline int bit_length(int64_t x) { return 31 - __builtin_clz((uint32_t)x << 1 | 1); }
"""
_EXPRESSIONS = {
    Op.INPUT: "in[{node.number}]",
    Op.CONSTANT: "{node.number}LL",
    Op.COEFFICIENT: "coefficient[{node.number}]",
    Op.STATE: "{state}",
    Op.MULTIPLY: "saturate({c} {sign} (({a} * {b} + {half}LL) >> {node.shift}))",
    Op.ADD: "saturate({c} {sign} {a})",
    Op.MINIMUM: "{a} < {c} ? {a} : {c}",
    Op.MAXIMUM: "{a} < {c} ? {c} : {a}",
    Op.SELECT: "{b} < 0 ? {a} : {c}",
    Op.FRACTION: f"{{a}} & {(1 << FRACTION_BITS) - 1}",
    Op.LOOKUP: f"{{table}}[{{a}} >> {FRACTION_BITS} & {{last}}]",
    Op.LOOKUP_LENGTH: "{table}[bit_length({a})]",
}


class Interpreter:
    """Follows a graph node by node in Python. Its `coefficients` and `states` may be changed."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.coefficients: Sequence[int] = graph.coefficients
        self.reset()

    def reset(self) -> None:
        self.states = np.array(list(self.graph.initial.values()), np.int32)

    def run(self, inputs: Words) -> Words:
        """Turn (samples, inputs) into (samples, outputs), going on from the last run."""
        graph = self.graph
        outputs = np.empty((len(inputs), len(graph.outputs)), np.int32)
        for sample, row in zip(inputs.tolist(), outputs, strict=True):
            words: dict[Node | None, int] = {None: 0}
            words.update(zip(graph.initial, self.states.tolist(), strict=True))
            for node in graph.nodes:
                if node.op is Op.INPUT:
                    words[node] = sample[node.number]
                elif node.op is Op.COEFFICIENT:
                    words[node] = self.coefficients[node.number]
                elif node.op is Op.CONSTANT:
                    words[node] = node.number
                elif node.op is not Op.STATE:
                    words[node] = evaluate(node, words[node.a], words[node.b], words[node.c])
            row[:] = [words[node] for node in graph.outputs]
            self.states[:] = [words[node] for node in graph.following.values()]
        return outputs


class Compiled(Interpreter):
    """The same graph as machine code, which is about a thousand times faster."""

    def __init__(self, graph: Graph) -> None:
        super().__init__(graph)
        self._library = _compile(_source(graph))

    def run(self, inputs: Words) -> Words:
        inputs = np.ascontiguousarray(inputs, np.int32).reshape(-1, self.graph.input_count)
        outputs = np.empty((len(inputs), len(self.graph.outputs)), np.int32)
        arrays = inputs, outputs, self.states, np.array(self.coefficients, np.int32)
        self._library.run(ctypes.c_int64(len(inputs)), *(array.ctypes for array in arrays))
        return outputs


def software_model(graph: Graph) -> Interpreter:
    """The fastest bit-true model that this machine can run."""
    try:
        return Compiled(graph)
    except MissingToolError as error:
        _log.warning("%s. Until then the fixed engine is slow", error)
        return Interpreter(graph)


@cache
def _compile(source: str) -> ctypes.CDLL:
    compiler = find_compiler()

    def build(folder: Path) -> None:
        (folder / "graph.cpp").write_text(source)
        # -O2 takes ten times as long over one huge function, and its code is no faster.
        run_tool([compiler, "-O1", "-shared", "-fPIC", "graph.cpp", "-o", "graph.so"], folder)

    return ctypes.CDLL(str(cached_folder("graph", source, build) / "graph.so"))


def _source(graph: Graph) -> str:
    names: dict[Node | None, str] = {None: "0"}
    names.update((node, f"v{n}") for n, node in enumerate(graph.nodes))
    states = {state: f"state[{n}]" for n, state in enumerate(graph.initial)}
    tables = dict.fromkeys(node.table for node in graph.nodes if node.table)
    tables = {table: f"table{n}" for n, table in enumerate(tables)}

    def expression(node: Node) -> str:
        return _EXPRESSIONS[node.op].format(
            a=names[node.a],
            b=names[node.b],
            c=names[node.c],
            node=node,
            sign="-" if node.negate else "+",
            half=1 << node.shift >> 1,
            state=states.get(node),
            table=tables.get(node.table),
            last=len(node.table) - 1,
        )

    lines = [
        *(
            f"static const int32_t {name}[] = {{{', '.join(f'{word}LL' for word in table)}}};"
            for table, name in tables.items()
        ),
        'extern "C" void run(int64_t count, const int32_t *in, int32_t *out, int32_t *state,',
        "                    const int32_t *coefficient) {",
        f"for (; count--; in += {graph.input_count}, out += {len(graph.outputs)}) {{",
        *(f"const int64_t {names[node]} = {expression(node)};" for node in graph.nodes),
        *(f"out[{n}] = {names[node]};" for n, node in enumerate(graph.outputs)),
        *(f"{states[state]} = {names[node]};" for state, node in graph.following.items()),
        "}}\n",
    ]
    return _PRELUDE + "\n".join(lines)
