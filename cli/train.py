"""foregaze train"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..model.config import FORMAT, as_toml
from ..model.evaluation.scoring import Trace
from ..model.files import check_writable, refuse_overwrite, write_text
from ..model.training import STEPS, train_all
from . import options


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", type=Path, metavar="FILE")
    add("--out", type=Path, required=True, metavar="CONFIG.toml")
    add("--seed", type=options.count, default=1, help="default: %(default)s")
    add("--px-per-deg", type=options.positive, metavar="PX", help="default: from the file, else 33")
    options.add_reading(parser)


def run(args: Namespace) -> None:
    refuse_overwrite(args.out, args.files)
    check_writable(args.out)
    traces = [Trace.of(options.read(args, path)) for path in args.files]
    with options.progress_bar(2 * STEPS, "Training", " steps") as bar:
        tables = train_all(traces, args.seed, bar.update)
    write_text(args.out, as_toml({"format": FORMAT, "predictor": "learned", **tables}))
    print(f"Wrote the weights of learned and of both landing rules to {args.out}")
