"""foregaze verilog"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..hdl.export.folder import export_core
from . import options


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--out", type=Path, default=Path("out/verilog"), metavar="DIR", help="default: %(default)s")
    add("--name", help="of the top module (default: foregaze_PREDICTOR)")
    add("--clock-mhz", type=options.positive, default=100.0, metavar="MHZ", help="default: 100")
    options.add_hardware(parser)
    options.add_events(parser)
    options.add_predictor(parser)


def run(args: Namespace) -> None:
    config = options.config_from(args)
    core = export_core(config, args.out, args.name, lanes=args.lanes, clock_mhz=args.clock_mhz)
    print(
        f"{args.out / core['files'][0]}: latency {core['latency_cycles']} cycles, "
        f"a sample every {core['interval_cycles']}"
    )
