"""Measurements for the manual. Each yields the rows of a table, its heading first."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from time import perf_counter

import numpy as np

from ..hdl.dataflow.software import software_model
from ..hdl.firmware import Firmware
from ..hdl.fixed import decode, encode, predict_best, quantised, run_model
from ..hdl.predictor import Predictor
from ..hdl.predictors.trace import trace
from ..model.analog import tracker_table
from ..model.config import Config
from ..model.evaluation.agreement import disagreement
from ..model.evaluation.scoring import Target, Trace, pooled_ratios
from ..model.predictors.imm import ImmSettings
from ..model.predictors.run import predict_float
from ..model.recordings.recording import Recording
from ..model.signals import Samples
from ..model.text import Rows
from .baseline import compiled_imm, filterpy_imm
from .engines import ENGINES
from .rtl import VerilatedCore
from .whole_chip import expected_codes, run_chip

_SECONDS = 2.0  # that each timing lasts, roughly
_TRIAL = 500


def speed(recording: Recording) -> Rows:
    """Samples of x and y a second through the thesis's IMM, which filterpy can run too.

    Each figure is the best of three runs, and includes setting the filter up but not compiling.
    """
    config = Config.create("imm", "thesis", rate_hz=recording.rate_hz)
    settings, gaze = config.settings, recording.gaze[~Samples.continuous(recording.gaze).lost]
    assert isinstance(settings, ImmSettings)
    engines: dict[str, Callable[[Samples], object]] = {
        "filterpy": lambda samples: filterpy_imm(samples.gaze, settings, config.sampling),
        "float": partial(ENGINES["float"], config=config),
        "fixed": partial(ENGINES["fixed"], config=config),
        "rtl": partial(run_model, VerilatedCore(Predictor(config)), config=config),
    }

    def rate(engine: Callable[[Samples], object], count: int) -> float:
        samples = Samples.continuous(np.resize(gaze, (count, 2)))
        start = perf_counter()
        engine(samples)
        return count / (perf_counter() - start)

    yield "Engine", "Samples a second", "Times filterpy"
    rates = {}
    for name, engine in engines.items():
        count = _TRIAL
        for _ in range(3):  # the first also compiles
            count = max(_TRIAL, round(_SECONDS * rate(engine, count)))
        rates[name] = max(rate(engine, count) for _ in range(3))
        yield name, f"{rates[name]:,.0f}", f"{rates[name] / rates['filterpy']:.1f}"


def sample_times(recording: Recording) -> Rows:
    """Microseconds for one sample of that IMM: on this computer, and in the core at 100 MHz."""
    config = Config.create("imm", "thesis", rate_hz=recording.rate_hz)
    settings, gaze = config.settings, recording.gaze[~Samples.continuous(recording.gaze).lost]
    assert isinstance(settings, ImmSettings)
    yield "For one sample, us", "Median", "99.9%", "Worst"
    for name, imm, count in (("filterpy", filterpy_imm, 5_000), ("C++", compiled_imm, 1_000_000)):
        _, seconds = imm(np.resize(gaze, (count, 2)), settings, config.sampling)
        yield name, *(f"{1e6 * s:,.2f}" for s in np.percentile(seconds[1:], [50, 99.9, 100]))
    core = Predictor(config)
    for name, cycles in (("to the forecast", core.latency), ("all its work", core.interval)):
        yield f"the core, {name}", *[f"{cycles / 100:.2f}"] * 3


def accuracy(traces: Sequence[Trace], configs: Mapping[str, Sequence[Config]]) -> Rows:
    """The error over hold's 10 ms ahead, in saccades, in fixation and overall."""
    targets = [Target(trace, 10) for trace in traces]

    def ratios(config: Config) -> str:
        forecasts = (predict_best(trace.samples, trace.adapt(config)) for trace in traces)
        pooled = pooled_ratios(zip(targets, (f.position[:, 0] for f in forecasts), strict=True))
        return " / ".join(f"{ratio:.2f}" for ratio in pooled.values())

    yield "Predictor", "Default", "As printed"
    for name, (default, *printed) in configs.items():
        yield f"`{name}`", ratios(default), ratios(printed[0]) if printed else "-"


def analog_path(recording: Recording) -> Rows:
    """400 samples around the first saccade, through the whole firmware at 100 MHz."""
    trace = Trace.of(recording)
    config = trace.adapt(Config.create(analog=tracker_table("trackpixx3")))
    onset = trace.phases.saccades[0].span.start
    result = run_chip(Firmware(config, 100e6), trace.samples[onset - 20 :][:400], ppm=100)
    wrong = (result.put_out != expected_codes(result.converted, config)).any(axis=1).sum()
    locked = result.steps >= 50
    yield "Updates", "Not bit-true", "CONVST to LDAC, us", "Step to LDAC, us"
    spans = (result.from_convst_us, result.from_step_us[locked])
    yield str(len(result.steps)), str(wrong), *(f"{us.min():.1f} to {us.max():.1f}" for us in spans)


def agreement(cases: Iterable[tuple[Recording, str, Config]]) -> Rows:
    """The Verilog against the bit-true model, and that against float, on every sample."""
    yield "Predictor", "Settings", "Recording", "Mismatches", "Within 1/16 px", "Latency"
    for recording, preset, config in cases:
        samples, core = quantised(recording.samples), VerilatedCore(Predictor(config))
        inputs = encode(samples, config)
        fixed = software_model(trace(config)).run(inputs)
        mismatches = (core.run(inputs) != fixed).any(axis=1).sum()
        _, within = disagreement(decode(fixed, config), predict_float(samples, config))
        latencies = ", ".join(map(str, sorted(core.latencies)))
        yield config.predictor, preset, recording.name, str(mismatches), f"{within:.3%}", latencies
