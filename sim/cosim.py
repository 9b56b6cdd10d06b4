"""Checking a core's Verilog against both models, in cocotb."""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from ..hdl.dataflow.software import software_model
from ..hdl.export.core import core_name, core_verilog
from ..hdl.fixed import encode, quantised
from ..hdl.predictor import Predictor
from ..hdl.predictors.trace import trace
from ..hdl.tools import ToolError
from ..model.config import Config
from ..model.predictors.run import predict_float
from ..model.signals import Forecasts, Samples
from . import verilator
from .checks import CosimResult, Job, Run
from .runner import run_bench


def cosimulate(
    samples: Samples,
    config: Config,
    *,
    lanes: int = 2,
    verilog: str | None = None,
    idle: float = 0.05,
    stall: float = 0.05,
    resets: Sequence[int] = (),
    new_horizons_ms: Mapping[int, Sequence[float]] | None = None,
    seed: int = 0,
) -> CosimResult:
    """Feed `samples` to the core for `config`, or to `verilog` that claims to be it.

    A share `idle` of the samples come late, and a share `stall` of the forecasts are left waiting.
    Before each sample in `resets`, the core is reset in mid-computation. Before each sample in
    `new_horizons_ms`, the coefficients for those horizons are loaded.
    """
    verilator.identity()  # fail before the work, if there is no compiler
    predictor = Predictor(config, lanes)
    samples = quantised(samples)
    changes = {k: config.replace(horizons_ms=ms) for k, ms in (new_horizons_ms or {}).items()}
    runs = []
    for start, stop in pairwise(sorted({0, *resets, len(samples)})):
        local = {k - start: changed for k, changed in changes.items() if start <= k < stop}
        runs.append(_expect(predictor, samples[start:stop], config, local))
        config = local[max(local)] if local else config

    job = Job(runs, idle, stall, seed, predictor.latency, predictor.interval, config)
    verilog = core_verilog(predictor) if verilog is None else verilog
    named = re.search(r"^module (\w+_core)\(", verilog, re.M)
    outcome = run_bench(
        f"{__package__}.bench", verilog, named[1] if named else core_name(config), job
    )
    if outcome.report is None or outcome.passed != outcome.report.passed:
        raise ToolError.from_log("The bench", outcome.log)
    return outcome.report


def _expect(
    predictor: Predictor, samples: Samples, config: Config, changes: dict[int, Config]
) -> Run:
    """A horizon does not touch a filter's state, so the float forecasts can be spliced."""
    inputs, model = encode(samples, config), software_model(trace(config))
    configs = {0: config, **changes}
    loads = {k: predictor.coefficients(changed) for k, changed in changes.items()}
    bit_true, floating = [], []
    for start, stop in pairwise([*sorted(configs), len(samples)]):
        model.coefficients = loads.get(start, model.coefficients)
        bit_true.append(model.run(inputs[start:stop]))
        floating.append(predict_float(samples[:stop], configs[start])[start:])
    return Run(inputs, loads, np.concatenate(bit_true), Forecasts.join(floating))
