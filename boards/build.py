"""From a configuration to a bitstream that meets timing."""

import json
import shutil
from collections.abc import Callable
from dataclasses import asdict, dataclass
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory

from ..hdl.export.core import core_name, core_verilog
from ..hdl.predictor import Predictor
from ..hdl.serial.firmware import DEFAULT_BAUD, Firmware
from ..hdl.verilog import to_verilog
from ..model.config import Config
from ..model.errors import ForegazeError
from ..model.files import make_folder, replacing, write_text
from . import ecp5
from .board import Chip
from .catalogue import find_board

TOP = "foregaze"
BITSTREAM = f"{TOP}.bit"
_SEEDS = (1, 2, 3)
_HOPELESS = 0.85  # another placement will not make up for more than this


class TimingError(ForegazeError):
    """The routed design is slower than its clock."""


@dataclass(frozen=True)
class Report:
    """What `report.json` holds. Fmax and the resources are nextpnr's, for the whole design."""

    board: str
    predictor: str
    clock_mhz: float
    fmax_mhz: float
    timing_met: bool
    seed: int
    baud: int
    lanes: int
    latency_cycles: int
    interval_cycles: int
    luts: int
    flip_flops: int
    multipliers: int
    block_rams: int


def build_bitstream(
    config: Config,
    out: str | PathLike[str],
    board: str = "ulx3s-25f",
    *,
    lanes: int = 2,
    baud: int = DEFAULT_BAUD,
    clock_mhz: float | None = None,
    stage: Callable[[str], object] = lambda name: None,
) -> Report:
    """Write the bitstream, its Verilog, constraints, logs and `report.json` into `out`.

    `stage` is told of each step. On a `TimingError`, `out` holds all that but no bitstream, not
    even an earlier one. Any other failure leaves it as it was.
    """
    target, out = find_board(board), Path(out)
    clock_mhz = clock_mhz or target.clock_mhz
    clock, platform = target.clock(clock_mhz * 1e6), target.platform()
    stage("Scheduling")
    predictor = Predictor(config, lanes)
    chip = Chip(clock, Firmware(predictor, clock_mhz * 1e6, baud))
    make_folder(out)

    with TemporaryDirectory(prefix="foregaze-") as scratch:
        folder = Path(scratch)
        stage("Writing Verilog")
        files = platform.prepare(chip, TOP, emit_src=False).files
        products = {
            f"{TOP}.v": to_verilog(files[f"{TOP}.il"]),
            f"{TOP}.lpf": files[f"{TOP}.lpf"],
            f"{core_name(config)}.v": core_verilog(predictor),
        }
        for name, text in products.items():
            (folder / name).write_text(text)

        stage("Synthesising")
        ecp5.synthesise(folder, TOP)
        ecp5.check_fit(folder, TOP, platform)
        seed, layout = _place(folder, platform, clock_mhz, stage)
        report = Report(
            board=board,
            predictor=config.predictor,
            clock_mhz=clock_mhz,
            fmax_mhz=round(layout.fmax_mhz, 2),
            timing_met=layout.fmax_mhz >= clock_mhz,
            seed=seed,
            baud=baud,
            lanes=lanes,
            latency_cycles=predictor.latency,
            interval_cycles=predictor.interval,
            **layout.used,
        )
        if report.timing_met:
            stage("Packing the bitstream")
            ecp5.pack(folder, TOP)

        # The old bitstream goes first and the new one comes last, so none sits beside a report
        # that is not its own.
        (out / BITSTREAM).unlink(missing_ok=True)
        for name in (*products, "yosys.log", "nextpnr.log"):
            _publish(folder / name, out)
        config.save(out / "config.toml")
        write_text(out / "report.json", json.dumps(asdict(report), indent=2) + "\n")
        if not report.timing_met:
            raise TimingError(
                f"timing was missed: {report.fmax_mhz} MHz against {clock_mhz:g} MHz, so there is "
                f"no bitstream; see {out / 'nextpnr.log'}, or lower --clock-mhz"
            )
        _publish(folder / BITSTREAM, out)
    return report


def _place(
    folder: Path, platform: object, clock_mhz: float, stage: Callable[[str], object]
) -> tuple[int, ecp5.Layout]:
    """Try placements until one meets timing or there is no hope, and return the last."""
    layouts = []
    for seed in _SEEDS:
        stage(f"Placing and routing (seed {seed})")
        layouts.append((seed, layout := ecp5.place_and_route(folder, TOP, platform, seed)))
        if not _HOPELESS * clock_mhz < layout.fmax_mhz < clock_mhz:
            break
    return layouts[-1]


def _publish(file: Path, out: Path) -> None:
    with replacing(out / file.name) as scratch:
        shutil.copyfile(file, scratch)
