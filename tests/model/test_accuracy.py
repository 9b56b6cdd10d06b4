"""The defaults help on real eyes, in the hardware's arithmetic."""

from functools import cache

import pytest

from foregaze.hdl import predict_fixed
from foregaze.model import Config
from foregaze.model.evaluation.scoring import Target, Trace, pooled_ratios
from support import IN_HARDWARE, needs_shared, real_recording

pytestmark = needs_shared

JUMPS = ["jumps-1", "jumps-2", "jumps-3", "jumps-4"]


@cache
def trace_of(file, every):
    recording = real_recording(file)[::every]
    return Trace(recording.samples, recording.rate_hz, recording.px_per_deg)


def ratios(files, name="imm", horizon_ms=10, every=1):
    config = Config.create(name, horizons_ms=horizon_ms)
    return pooled_ratios(
        (Target(t, horizon_ms), predict_fixed(t.samples, t.adapt(config)).position[:, 0])
        for t in (trace_of(file, every) for file in files)
    )


def test_the_imm_on_four_people():
    result = ratios(JUMPS)
    assert result["saccade"] <= 0.35
    assert result["fixation"] <= 0.90
    assert result["all"] <= 0.58


@pytest.mark.parametrize("file", ["reading-1250", "grid-1200", "saccades-2000"])
def test_the_imm_on_other_trackers(file):
    result = ratios([file])
    assert result["saccade"] <= 0.48
    assert result["fixation"] <= 0.95


@pytest.mark.parametrize("horizon_ms", [1, 2, 5, 15, 20])
def test_the_imm_helps_at_every_horizon(horizon_ms):
    assert ratios(JUMPS, horizon_ms=horizon_ms)["all"] < 1


@pytest.mark.parametrize("every", [2, 4])
def test_the_imm_helps_at_lower_rates(every):
    result = ratios(JUMPS, horizon_ms=8, every=every)
    assert result["saccade"] < 0.4
    assert result["fixation"] < 1


@pytest.mark.parametrize("name", ["kalman-cv", "kalman-ca"])
def test_the_single_filters_do_no_harm(name):
    assert max(ratios(JUMPS, name).values()) < 1


def test_taylor_reaches_the_ratio_of_its_paper():
    assert ratios(JUMPS, "taylor")["saccade"] <= 0.66


@pytest.mark.parametrize("name", [name for name in IN_HARDWARE if name != "hold"])
def test_every_default_helps(name):
    result = ratios(JUMPS[:2], name)
    assert result["saccade"] < 0.7
    assert result["all"] < 0.95
