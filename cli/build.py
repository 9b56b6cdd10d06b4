"""foregaze build"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..boards.build import BITSTREAM, build_bitstream
from ..boards.catalogue import BOARDS
from ..hdl.serial.firmware import DEFAULT_BAUD
from . import options


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--board", default=BOARDS[0], help=f"{', '.join(BOARDS)} (default: %(default)s)")
    add("--out", type=Path, metavar="DIR", help="default: out/BOARD")
    add("--baud", type=options.count, default=DEFAULT_BAUD, help="default: %(default)s")
    add("--clock-mhz", type=options.positive, metavar="MHZ", help="default: 100")
    options.add_hardware(parser)
    options.add_predictor(parser)


def run(args: Namespace) -> None:
    out = args.out or Path("out", args.board)
    report = build_bitstream(
        options.config_from(args),
        out,
        args.board,
        lanes=args.lanes,
        baud=args.baud,
        clock_mhz=args.clock_mhz,
        stage=options.log.info,
    )
    clock = report.clock_mhz
    print(
        f"{out / BITSTREAM}: {report.predictor} on {report.board}\n"
        f"Fmax       {report.fmax_mhz:.1f} MHz, with a clock of {clock:g} MHz\n"
        f"Latency    {report.latency_cycles} cycles ({report.latency_cycles / clock:.2f} us), "
        f"and a sample every {report.interval_cycles} cycles\n"
        f"Resources  {report.luts} LUTs, {report.flip_flops} flip-flops, "
        f"{report.multipliers} multipliers, {report.block_rams} block RAMs"
    )
