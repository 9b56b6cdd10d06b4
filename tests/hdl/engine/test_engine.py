import random

import pytest
from amaranth.sim import Simulator

from foregaze.hdl.dataflow.software import Interpreter
from foregaze.hdl.engine.engine import Engine
from support import awkward_word, random_graph, random_inputs


def simulate(engine, bench):
    simulator = Simulator(engine)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()


async def offer(ctx, stream, payload):
    ctx.set(stream.payload, payload)
    ctx.set(stream.valid, 1)
    await ctx.tick().until(stream.ready)
    ctx.set(stream.valid, 0)


async def compute(ctx, engine, row):
    await offer(ctx, engine.i, row.tolist())
    ctx.set(engine.o.ready, 1)
    for _ in range(engine.latency - 1):
        assert not ctx.get(engine.o.valid)
        await ctx.tick()
    assert ctx.get(engine.o.valid)
    return list(ctx.get(engine.o.payload))


@pytest.mark.parametrize("seed", range(12))
def test_a_random_graph_gives_the_same_bits_as_in_software(seed):
    graph, inputs = random_graph(seed), random_inputs(seed, 25)
    engine, expected = Engine(graph, lanes=1 + seed % 4), Interpreter(graph).run(inputs)

    async def bench(ctx):
        assert [await compute(ctx, engine, row) for row in inputs] == expected.tolist()

    simulate(engine, bench)


def test_only_whole_coefficient_sets_take_effect():
    graph = next(g for g in map(random_graph, range(20)) if len(g.coefficients) == 3)
    inputs, rng = random_inputs(1, 6), random.Random(1)
    engine, model = Engine(graph), Interpreter(graph)

    async def bench(ctx):
        for k, count in enumerate([0, 3, 2, 3, 1, 5]):
            words = [awkward_word(rng) for _ in range(count)]
            for n, word in enumerate(words):
                await offer(ctx, engine.load, {"word": word, "first": n == 0})
            if count >= 3:
                model.coefficients = words[:3]
            assert await compute(ctx, engine, inputs[k]) == model.run(inputs[k : k + 1])[0].tolist()

    simulate(engine, bench)
