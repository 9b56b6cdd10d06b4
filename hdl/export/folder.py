"""Everything that an FPGA engineer needs, in one folder."""

import json
from importlib.metadata import version
from os import PathLike
from pathlib import Path
from typing import Any

from ...model.config import Config
from ...model.evaluation.agreement import check_precision
from ...model.files import make_folder, write_files
from ..coefficients import CoefficientSet
from ..control import register_map
from ..control.shell import ADDED_CYCLES, Shell
from ..dataflow.operations import WORD
from ..dataflow.software import software_model
from ..fixed import encode, predict_fixed
from ..predictor import Predictor
from ..predictors.filter import POSITION
from ..predictors.trace import trace
from . import vectors
from .core import core_verilog, describe, top_name
from .rendering import check_name, render
from .top import top_verilog

MANIFEST = "manifest.json"


def export_core(
    config: Config,
    out: str | PathLike[str],
    name: str | None = None,
    *,
    lanes: int = 2,
    clock_mhz: float = 100.0,
) -> dict[str, Any]:
    """Write the core called `name` into `out`, and return its manifest.

    The same arguments give the same bytes. `clock_mhz` only sets the period between samples that
    the frame strobe starts with.
    """
    name = check_name(name or top_name(config))
    predictor, shell = Predictor(config, lanes), Shell(config, clock_mhz * 1e6)
    predictor.check_clock(clock_mhz * 1e6)
    check_precision(config, predict_fixed)
    make_folder(Path(out))
    top, ports = top_verilog(shell, predictor, name)
    samples, built = vectors.example(config), CoefficientSet.of(config)
    outputs = software_model(trace(config)).run(encode(samples, config))
    facts = {
        "name": name,
        "version": version("foregaze"),
        "summary": describe(config),
        "config": config,
        "clock_hz": round(clock_mhz * 1e6),
        "predictor": predictor,
        "built": built,
        "map": register_map,
        "registers": shell.registers,
        "records": register_map.records(config),
        "ports": ports,
        "samples": vectors.sample_beats(samples, config),
        "expected": vectors.record_beats(outputs, config),
    }
    files = {
        f"{name}.v": top,
        f"{name}_core.v": core_verilog(predictor, f"{name}_core"),
        f"{name}.xdc": render("constraints.xdc", facts),
        f"{name}.core": render("fusesoc.core", facts),
        f"bench/{name}_tb.v": render("bench.v", facts),
        f"driver/{name}.h": render("driver.h", facts),
        f"driver/{name}.c": render("driver.c", facts),
        "package.tcl": render("package.tcl", facts),
        "registers.md": render("registers.md", facts),
    }
    manifest = {
        "format": 1,
        "version": facts["version"],
        "top": name,
        "files": list(files),
        "lanes": lanes,
        "clock_mhz": clock_mhz,
        "latency_cycles": predictor.latency + ADDED_CYCLES,
        "core_latency_cycles": predictor.latency,
        "interval_cycles": predictor.interval,
        "layout": built.layout,
        "formats": {
            "position": {"bits": WORD, "fraction_bits": POSITION.fraction, "unit": "px"},
            "records": [record._asdict() for record in facts["records"]],
            "ports": {p.name: {"input": p.is_input, "bits": p.bits} for p in ports},
        },
        "registers": {register.name: register.offset for register in shell.registers},
        "configuration": config.as_dict(),
    }
    write_files(Path(out), {**files, MANIFEST: json.dumps(manifest, indent=2) + "\n"})
    return manifest
