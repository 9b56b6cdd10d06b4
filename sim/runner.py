"""Running a cocotb bench on Verilator."""

import logging
import os
import pickle
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple
from unittest.mock import patch

import cocotb
from cocotb_tools import config as cocotb_paths
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner

from ..hdl.tools import ToolError, cached_folder
from . import verilator

_EXCHANGE = "FOREGAZE_BENCH_FOLDER"


class Outcome(NamedTuple):
    """Whether every test of a bench passed, what it reported, and what it printed."""

    passed: bool
    report: Any
    log: str


def run_bench(bench: str, verilog: str, top: str, job: object) -> Outcome:
    """Run the cocotb tests of the module `bench`, which gets `job` from `fetch_job`."""
    runner = get_runner("verilator")
    runner.log.setLevel(logging.ERROR)

    def build(folder: Path) -> None:
        (folder / "design.v").write_text(verilog)
        # A bench sees the top module alone, which leaves Verilator free to optimise the rest.
        visible = f'`verilator_config\npublic_flat_rw -module "{top}" -var "*"\n'
        (folder / "top.vlt").write_text(visible)
        log = folder / "build.log"
        try:
            with _environment(verilator.environment(folder)), _cocotb_through_links(folder):
                runner.build(
                    sources=[folder / "top.vlt", folder / "design.v"],
                    build_args=["--no-public-flat-rw"],
                    hdl_toplevel=top,
                    build_dir=folder,
                    timescale=("1ns", "1ps"),
                    log_file=log,
                )
        except RuntimeError as error:
            raise ToolError.from_log("Verilator", log.read_text()) from error

    # The program is linked against this very copy of cocotb.
    key = repr((verilator.identity(), cocotb.__version__, cocotb.__file__, top, verilog))
    built = cached_folder("bench", key, build)

    with TemporaryDirectory(prefix="foregaze-") as scratch:
        folder = Path(scratch)
        (folder / "job").write_bytes(pickle.dumps(job))
        log = folder / "bench.log"
        # Under pytest the runner exits on a failure, and elsewhere it hides one. Ask for the
        # second, and read the results file.
        try:
            with _environment({_EXCHANGE: scratch, "PYTEST_CURRENT_TEST": ""}):
                results = runner.test(
                    test_module=bench,
                    hdl_toplevel=top,
                    hdl_toplevel_lang="verilog",
                    build_dir=built,
                    test_dir=folder,
                    log_file=log,
                )
            tests, failures = get_results(results)
        except (RuntimeError, SystemExit) as error:
            raise ToolError.from_log("The simulation", log.read_text()) from error
        report = folder / "report"
        return Outcome(
            passed=tests > 0 and failures == 0,
            report=pickle.loads(report.read_bytes()) if report.exists() else None,
            log=log.read_text(),
        )


def fetch_job() -> Any:
    """Inside a bench: the `job` that it was given."""
    return pickle.loads(Path(os.environ[_EXCHANGE], "job").read_bytes())


def file_report(report: object) -> None:
    """Inside a bench: hand something back."""
    Path(os.environ[_EXCHANGE], "report").write_bytes(pickle.dumps(report))


@contextmanager
def _cocotb_through_links(folder: Path) -> Iterator[None]:
    """The runner hands cocotb's paths to make, which cannot cope with a space in them."""
    links = {name: folder / name for name in ("share_dir", "libs_dir")}
    for name, link in links.items():
        link.symlink_to(getattr(cocotb_paths, name))
    with patch.dict(vars(cocotb_paths), links):
        yield


@contextmanager
def _environment(changes: Mapping[str, str]) -> Iterator[None]:
    """cocotb's runner takes its variables from this process."""
    before = dict(os.environ)
    os.environ.update(changes)
    try:
        yield
    finally:
        os.environ.clear()
        os.environ.update(before)
