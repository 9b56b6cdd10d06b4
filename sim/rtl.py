"""The rtl engine: the exported Verilog, compiled by Verilator and driven from C++."""

import ctypes
import weakref
from pathlib import Path

import numpy as np

from ..hdl.dataflow.software import Words
from ..hdl.fixed import run_model
from ..hdl.predictor import Predictor
from ..hdl.verilog import core_name, core_verilog
from ..model.config import Config
from ..model.errors import ForegazeError
from ..model.signals import Forecasts, Progress, Samples, no_progress
from . import verilator


def predict_rtl(
    samples: Samples, config: Config, progress: Progress = no_progress, lanes: int = 2
) -> Forecasts:
    """Forecast by simulating the Verilog, cycle by cycle."""
    return run_model(VerilatedCore(Predictor(config, lanes)), samples, progress)


class VerilatedCore:
    """Runs like the bit-true model. `latencies` collects each latency that was counted."""

    def __init__(self, predictor: Predictor) -> None:
        self._horizons, self._patience = len(predictor.config.horizons_ms), 4 * predictor.interval
        self._library = library = _build(predictor)
        library.create.restype = ctypes.c_void_p
        self._harness = ctypes.c_void_p(library.create())
        weakref.finalize(self, library.destroy, self._harness)
        self.latencies: set[int] = set()

    def run(self, inputs: Words) -> Words:
        count = len(inputs)
        inputs = np.ascontiguousarray(inputs, np.int32)
        outputs = np.empty((count, 3 * self._horizons + 1), np.int32)
        latencies = np.empty(count, np.int32)
        arrays = (array.ctypes for array in (inputs, outputs, latencies))
        answered = self._library.run(self._harness, count, self._horizons, self._patience, *arrays)
        if answered < count:
            raise ForegazeError("the simulated core stopped answering")
        self.latencies.update(np.unique(latencies).tolist())
        return outputs


def _build(predictor: Predictor) -> ctypes.CDLL:
    verilator.identity()  # fail before the work, if there is no compiler
    sources = {
        "core.v": core_verilog(predictor),
        "harness.cpp": Path(__file__).with_name("harness.cpp").read_text(),
    }
    return verilator.library(sources, core_name(predictor.config))
