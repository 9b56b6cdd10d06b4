"""foregaze verilog"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..hdl.predictor import Predictor
from ..hdl.verilog import core_name, core_verilog
from ..model.files import write_text
from . import options


def configure(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--out", type=Path, default=Path("out/verilog"), metavar="DIR", help="default: %(default)s"
    )
    options.add_lanes(parser)
    options.add_predictor(parser)


def run(args: Namespace) -> None:
    predictor = Predictor(options.config_from(args), args.lanes)
    path = args.out / f"{core_name(predictor.config)}.v"
    write_text(path, core_verilog(predictor))
    print(f"{path}: latency {predictor.latency} cycles, a sample every {predictor.interval}")
