"""The options that say how to read a recording."""

import os
import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path

from tqdm import tqdm

from ..model.recordings.clock import MS_PER_UNIT
from ..model.recordings.formats.tracks import BOTH, EYES
from ..model.recordings.positions import UNITS
from ..model.recordings.reading import ZEROS, read_recording
from ..model.recordings.recording import Recording

_OPTIONS = ("rate_hz", "px_per_deg", "eye", "columns", "time_unit", "units", "resolution", "zeros")


def names(text: str) -> list[str]:
    return text.split(",")


def size(text: str) -> tuple[float, float]:
    if not (match := re.fullmatch(r"([1-9]\d*)[xX,]([1-9]\d*)", text)):
        raise ArgumentTypeError(f"{text} is not like 1920x1080")
    return float(match[1]), float(match[2])


def add_reading(parser: ArgumentParser, both: bool = False) -> None:
    add = parser.add_argument_group("reading", "Each comes from the file by default.").add_argument
    eyes = (*EYES, BOTH) if both else EYES
    add("--eye", choices=eyes, help="default: left, unless it is mostly lost")
    add("--columns", type=names, metavar="TIME,X,Y[,LABEL]", help="names, or numbers from 1")
    add("--time-unit", choices=MS_PER_UNIT, help="of the time stamps")
    add("--units", choices=UNITS, help="of the positions, which are turned into pixels")
    add("--resolution", type=size, metavar="WxH", help="the screen's pixels, for --units fraction")
    add("--zeros", choices=ZEROS, help="what a position of exactly (0, 0) is")


def read(args: Namespace, path: Path) -> Recording:
    """Read `path` with those of the options that the command has."""
    total = os.path.getsize(path) if os.path.isfile(path) else 0
    with tqdm(total=total, desc="Reading", unit="B", unit_scale=True, delay=1) as bar:

        def progress(count: int) -> None:
            bar.update(count)
            if bar.n >= total:  # so that the notes start on a line of their own
                bar.close()

        given = {name: value for name, value in vars(args).items() if name in _OPTIONS}
        return read_recording(path, progress=progress, **given)
