"""foregaze benchmark"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..model.config import PRESETS, Config
from ..model.predictors.catalogue import CATALOGUE
from ..model.recordings.recording import Recording
from ..model.recordings.synthetic import synthetic_recording
from ..model.recordings.table import read_recording
from ..sim import benchmark
from . import options


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("table", choices=("speed", "agreement"), help="what to measure; printed as Markdown")
    add("files", nargs="*", type=Path, metavar="FILE", help="default: a synthetic recording")
    add("--predictor", action="append", metavar="NAME", help="default: all; may be repeated")
    add("--px-per-deg", type=options.positive, metavar="PX", help="default: from the file, else 33")


def run(args: Namespace) -> None:
    recordings = [read_recording(path) for path in args.files] or [synthetic_recording()]
    in_hardware = [name for name, method in CATALOGUE.items() if method.hardware]

    def config(name: str, preset: str, recording: Recording) -> Config:
        scale = args.px_per_deg or recording.px_per_deg or 33.0
        return Config.create(name, preset, rate_hz=recording.rate_hz, px_per_deg=scale)

    if args.table == "speed":
        rows = benchmark.speed(recordings[0])
    else:
        rows = benchmark.agreement(
            (recording, preset, config(name, preset, recording))
            for name in args.predictor or in_hardware
            for preset in PRESETS
            for recording in recordings
        )
    for number, row in enumerate(rows):
        print("| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |", flush=True)
        if number == 0:
            print("|---" * len(row) + "|")
