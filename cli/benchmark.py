"""foregaze benchmark"""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from pathlib import Path

from ..boards.benchmark import exported, predictors
from ..model.config import PRESETS, Config
from ..model.evaluation.scoring import Trace
from ..model.predictors.catalogue import PREDICTORS
from ..model.recordings.recording import Recording
from ..model.recordings.synthetic import synthetic_recording
from ..model.text import markdown_lines
from ..sim.benchmark import agreement, speed
from ..sim.frames import frame_gain
from ..sim.long_recording import long_recording
from . import options

_TABLES = ("speed", "reading", "agreement", "predictors", "exported", "frames")


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("table", choices=_TABLES, help="printed as Markdown")
    add("files", nargs="*", type=Path, metavar="FILE", help="default: a synthetic recording")
    add("--predictor", action="extend", type=lambda names: names.split(","), help="default: all")
    add("--config", action="append", type=Path, default=[], metavar="FILE", help="this as well")
    add("--px-per-deg", type=options.positive, metavar="PX", help="default: from the file, else 33")


def run(args: Namespace) -> None:
    recordings = [options.read(args, path) for path in args.files] or [synthetic_recording()]
    for line in markdown_lines(_rows(args, recordings)):
        print(line, flush=True)


def _rows(args: Namespace, recordings: list[Recording]) -> Iterator[tuple[str, ...]]:
    if args.table == "speed":
        return speed(recordings[0])
    if args.table == "reading":
        return long_recording()
    traces = [Trace.of(recording) for recording in recordings]
    if args.table == "frames":
        return frame_gain(traces, Config.create())
    if args.table == "exported":
        return exported(Config.create())
    presets = {n: [Config.create(n, p) for p in PRESETS] for n in args.predictor or PREDICTORS}
    files = {path.name: Config.load(path) for path in args.config}
    if args.table == "predictors":
        cases = [(name, default, thesis) for name, (default, thesis) in presets.items()]
        return predictors(traces, [*cases, *((name, c, None) for name, c in files.items())])
    configs = [pair for both in presets.values() for pair in zip(PRESETS, both, strict=True)]
    return agreement(
        (recording, label, trace.adapt(config))
        for label, config in [*configs, *files.items()]
        if config.method.hardware
        for recording, trace in zip(recordings, traces, strict=True)
    )
