"""The manual's table of predictors: what each achieves, and what it costs."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from ..hdl.control.shell import ADDED_CYCLES, Shell
from ..hdl.export.core import core_ports, core_verilog
from ..hdl.export.top import top_verilog
from ..hdl.fixed import predict_best
from ..hdl.predictor import Predictor
from ..model.config import Config
from ..model.evaluation.scoring import Target, Trace, pooled_ratios
from .alone import on_ecp5
from .build import build_bitstream
from .nextpnr import SEEDS
from .toolchain import RESOURCES, TOP, Layout
from .vivado import estimate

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


def exported(config: Config) -> Iterator[tuple[str, ...]]:
    """What `foregaze verilog` writes, with no board around it: the predictor, and it behind AXI."""
    yield "Design", "Latency", "Interval", "Chip", "Fmax, MHz", *_RESOURCES
    one, two = (Predictor(config.replace(eyes=eyes)) for eyes in (1, 2))
    top, ports = top_verilog(Shell(two.config, 100e6), two, "axi")
    designs = {
        "the predictor, one eye": (one, 0, core_verilog(one, "core"), "core", core_ports(one)),
        "with AXI, two eyes": (
            two,
            ADDED_CYCLES,
            top + core_verilog(two, "axi_core"),
            "axi",
            ports,
        ),
    }
    for label, (predictor, added, verilog, name, ports) in designs.items():
        timing = label, str(predictor.latency + added), str(predictor.interval)
        with TemporaryDirectory(prefix="foregaze-") as scratch:
            layouts = on_ecp5(Path(scratch), verilog, name, ports, SEEDS)
            yield *timing, "ECP5", *_cells(layouts)
            Path(scratch, f"{TOP}.v").write_text(verilog)
            yield *timing, "7 series", *_cells([Layout(None, estimate(Path(scratch), name))])


def _cells(layouts: Sequence[Layout]) -> list[str]:
    fmax = " / ".join(f"{layout.fmax_mhz:.0f}" for layout in layouts if layout.fmax_mhz is not None)
    return [fmax or "-", *(str(layouts[0].used[name]) for name in RESOURCES)]
