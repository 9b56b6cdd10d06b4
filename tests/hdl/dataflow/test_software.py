import numpy as np
import pytest

from foregaze.hdl.dataflow.software import Compiled, Interpreter, software_model
from support import random_graph, random_inputs


@pytest.mark.parametrize("seed", range(8))
def test_machine_code_gives_the_interpreters_bits(seed):
    graph, inputs = random_graph(seed), random_inputs(seed, 400)
    compiled = Compiled(graph)
    in_two_parts = np.concatenate([compiled.run(inputs[:150]), compiled.run(inputs[150:])])
    assert np.array_equal(in_two_parts, Interpreter(graph).run(inputs))


def test_without_a_compiler_the_interpreter_stands_in(monkeypatch, caplog):
    monkeypatch.setenv("PATH", "")
    assert type(software_model(random_graph(99))) is Interpreter
    assert "install a C++ compiler" in caplog.text
