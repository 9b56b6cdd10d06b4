"""Running outside programs, and keeping what they build."""

import hashlib
import os
import platform
import re
import shutil
import subprocess
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from filelock import FileLock
from platformdirs import user_cache_path

from ..model.errors import ForegazeError, MissingToolError
from ..model.files import make_folder


class ToolError(ForegazeError):
    """An outside program failed."""

    @classmethod
    def from_log(cls, tool: str, log: str) -> "ToolError":
        lines = log.strip().splitlines()
        errors = [
            line.strip() for line in lines if re.search("error|%warning|violation:", line, re.I)
        ]
        return cls("\n".join([f"{tool} failed:", *(errors[:3] or lines[-3:])]))


def find_program(name: str, remedy: str) -> str:
    path = shutil.which(name)
    if path is None:
        raise MissingToolError(f"{name} was not found on PATH; {remedy}")
    return path


def find_compiler() -> str:
    return find_program("g++", "install a C++ compiler (on Debian or Ubuntu: apt install g++)")


def yowasp(package: str, tool: str) -> list[str]:
    """The command for a tool that pip installed, whether or not its environment is activated."""
    script = f"import sys, {package}; sys.exit({package}.run_{tool}(sys.argv[1:]))"
    return [sys.executable, "-P", "-c", script]


def run_tool(command: Sequence[str], folder: Path, env: Mapping[str, str] | None = None) -> str:
    """Run `command` in `folder`, and return what it printed."""
    done = subprocess.run(
        command,
        cwd=folder,
        env={**os.environ, **(env or {})},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    )
    if done.returncode:
        raise ToolError.from_log(Path(command[0]).name, done.stdout)
    return done.stdout


def cached_folder(kind: str, key: str, build: Callable[[Path], object]) -> Path:
    """The folder that `build` fills, which it is asked to do once for each `key`."""
    root = Path(os.environ.get("FOREGAZE_CACHE") or user_cache_path("foregaze")).absolute()
    digest = hashlib.sha256((platform.machine() + key).encode()).hexdigest()[:20]
    folder = root / f"{kind}-{digest}"
    make_folder(root)
    with FileLock(f"{folder}.lock"):
        if not (folder / "complete").exists():
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir()
            build(folder)
            (folder / "complete").touch()
    return folder
