import pytest

from foregaze.model import Config
from foregaze.sim import benchmark
from support import IN_HARDWARE, needs_shared, real_recording


@needs_shared
@pytest.mark.slow
@pytest.mark.parametrize("file", ["jumps-1", "jumps-2", "jumps-3", "jumps-4", "saccades-2000"])
@pytest.mark.parametrize("preset", ["default", "thesis"])
@pytest.mark.parametrize("name", IN_HARDWARE)
def test_the_verilog_is_bit_true_on_whole_recordings(name, preset, file):
    recording = real_recording(file)
    config = Config.create(name, preset, rate_hz=recording.rate_hz, px_per_deg=recording.px_per_deg)
    _, (*_, mismatches, within, latencies) = benchmark.agreement([(recording, preset, config)])
    assert mismatches == "0"
    assert latencies.isdigit()
    if (name, preset, file) == ("mmae", "thesis", "jumps-1"):
        pytest.xfail(f"{within} agree: as printed, its odds never forget a rounding")
    assert float(within.removesuffix("%")) >= 100 * config.agreement
