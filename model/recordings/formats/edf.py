"""EyeLink binary files, which are turned into text and read as that."""

import subprocess
import sys
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from ...errors import InputError, MissingToolError
from ...signals import no_progress
from .asc import read_asc
from .source import Source
from .tracks import Tracks, Wanted

_CONVERTER = Path(__file__).with_name("edf_to_asc.py")


def is_edf(source: Source) -> bool:
    return source.start.startswith(b"SR_RESEARCH")


def read_edf(source: Source, wanted: Wanted) -> Tracks:
    if find_spec("eyelinkio") is None:
        raise MissingToolError(f"{source.path} needs eyelinkio: pip install 'foregaze[edf]'")
    with TemporaryDirectory() as folder:
        with Path(folder, "in.edf").open("wb") as copy:
            copy.writelines(source.blocks())
        # The vendor's library prints to standard output, and a damaged file can crash it.
        command = [sys.executable, "-P", _CONVERTER, "in.edf", "out.asc"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
        if done.returncode:
            reason = (done.stderr.strip() or "it crashed").splitlines()[-1]
            raise InputError(f"the EyeLink library cannot read it ({reason}); try edf2asc")
        with Path(folder, "out.asc").open("rb") as text:
            tracks = read_asc(Source(source.path, text, no_progress), wanted)
    return replace(tracks, format="EyeLink .edf")
