"""The manual's table of predictors: what each achieves, and what it costs."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from ..hdl.export.folder import export_core
from ..hdl.fixed import predict_best
from ..model.config import Config
from ..model.evaluation.scoring import Target, Trace, pooled_ratios
from .build import build_bitstream
from .estimates import on_ecp5, on_xilinx

_RESOURCES = ("LUTs", "Flip-flops", "Multipliers", "Block RAMs")


def predictors(
    traces: Sequence[Trace], cases: Iterable[tuple[str, Config, Config | None]]
) -> Iterator[tuple[str, ...]]:
    """A row for each name, its settings and, if it has any, its paper's. The heading comes first.

    Accuracy is the error over hold's: in saccades, in fixation and overall. The hardware is the
    whole default board, at the configuration's own rate.
    """
    targets = [Target(trace, 10) for trace in traces]

    def accuracy(config: Config) -> str:
        ratios = pooled_ratios(
            (t, predict_best(t.trace.samples, t.trace.adapt(config)).position[:, 0])
            for t in targets
        )
        return " / ".join(f"{ratio:.2f}" for ratio in ratios.values())

    costs = ("Latency", "Interval", "Fmax, MHz", "LUTs", "Multipliers", "Block RAMs")
    yield "Predictor", "Default", "As printed", *costs
    for name, config, printed in cases:
        cells = ["-"] * len(costs)
        if config.method.hardware:
            with TemporaryDirectory() as folder:
                r = build_bitstream(config, folder)
            cells = [r.latency_cycles, r.interval_cycles, round(r.fmax_mhz), r.luts]
            cells += [r.multipliers, r.block_rams]
        yield f"`{name}`", accuracy(config), accuracy(printed) if printed else "-", *map(str, cells)


def exported(configs: Iterable[Config]) -> Iterator[tuple[str, ...]]:
    """The whole of what `foregaze verilog` writes: the core behind AXI."""
    yield "Core", "Latency", "Interval", "Chip", "Fmax, MHz", *_RESOURCES
    for config in configs:
        with TemporaryDirectory() as folder:
            core = export_core(config, folder)
            verilog = "".join(file.read_text() for file in sorted(Path(folder).glob("*.v")))
        timing = f"`{config.predictor}`, {config.eyes} eye(s)", core["latency_cycles"]
        timing += (core["interval_cycles"],)
        yield (*map(str, (*timing, "7 series", "-", *on_xilinx(verilog, core["top"]).values())),)
        ((fmax, used),) = on_ecp5(verilog, core["top"])
        yield (*map(str, (*timing, "ECP5", round(fmax), *used.values())),)
