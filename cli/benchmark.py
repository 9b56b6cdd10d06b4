"""foregaze benchmark"""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from pathlib import Path

from ..boards import benchmark as costs
from ..boards.catalogue import BOARDS, find_board
from ..model.config import PRESETS, Config
from ..model.errors import InputError
from ..model.evaluation.scoring import Trace
from ..model.predictors.catalogue import PREDICTORS
from ..model.recordings.synthetic import synthetic_recording
from ..model.text import Rows, markdown_lines
from ..sim import benchmark as runs
from ..sim.frames import frame_gain
from ..sim.long_recording import long_recording
from . import options
from .reading import names

_TABLES = (
    *("accuracy", "agreement", "speed", "cpu", "reading"),
    *("lanes", "frames", "analog", "exported", "hardware"),
)


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="*", type=Path, metavar="FILE", help="default: a synthetic recording")
    several = {"action": "extend", "type": names, "metavar": "NAME[,NAME...]"}
    add("--table", **several, help=f"{', '.join(_TABLES)} (default: all, which takes hours)")
    add("--predictor", **several, help="default: all")
    add("--board", **several, help="default: all")
    add("--seeds", type=options.count, default=3, metavar="N", help="placements (default: 3)")
    add("--config", action="append", type=Path, default=[], metavar="FILE", help="this as well")
    add("--px-per-deg", type=options.positive, metavar="PX", help="default: from the file, else 33")


def run(args: Namespace) -> None:
    if unknown := set(args.table or ()) - set(_TABLES):
        raise InputError(f"unknown table {unknown.pop()!r}; choose from {', '.join(_TABLES)}")
    tables = _tables(args)
    for name in args.table or _TABLES:
        print(f"\n## {name}\n")
        for line in markdown_lines(tables[name]()):
            print(line, flush=True)


def _tables(args: Namespace) -> dict[str, Callable[[], Rows]]:
    recordings = [options.read(args, path) for path in args.files] or [synthetic_recording()]
    traces, default = [Trace.of(recording) for recording in recordings], Config.create()
    seeds = range(1, args.seeds + 1)
    boards = [find_board(name) for name in args.board or BOARDS]
    configs = {n: [Config.create(n, p) for p in PRESETS] for n in args.predictor or PREDICTORS}
    configs |= {path.name: [Config.load(path)] for path in args.config}
    built = {name: own for name, own in configs.items() if own[0].method.hardware}
    cases = (
        (recording, preset if own[1:] else name, trace.adapt(config))
        for name, own in built.items()
        for preset, config in zip(PRESETS, own, strict=False)
        for recording, trace in zip(recordings, traces, strict=True)
    )
    return {
        "accuracy": lambda: runs.accuracy(traces, configs),
        "agreement": lambda: runs.agreement(cases),
        "speed": lambda: runs.speed(recordings[0]),
        "cpu": lambda: runs.sample_times(recordings[0]),
        "reading": long_recording,
        "lanes": lambda: costs.lanes(default),
        "frames": lambda: frame_gain(traces, default),
        "analog": lambda: runs.analog_path(recordings[0]),
        "exported": lambda: costs.exported(default, seeds),
        "hardware": lambda: costs.hardware(
            {name: own[0] for name, own in built.items()}, boards, seeds
        ),
    }
