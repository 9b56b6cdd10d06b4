import numpy as np
import pytest

from foregaze.model.recordings.clock import find_rate, find_time_unit, place_samples

ROWS = np.arange(3000)


@pytest.mark.parametrize("rate_hz", [60, 250, 500, 1200, 2000])
@pytest.mark.parametrize("jitter", [0, 0.1, 0.4])
@pytest.mark.parametrize("start", [0, 1.7e12])
def test_jitter_drops_no_samples(rate_hz, jitter, start):
    late = np.random.default_rng(rate_hz).uniform(-jitter, jitter, len(ROWS))
    time_ms = start + (ROWS + late) * 1000 / rate_hz
    assert find_rate(time_ms) == rate_hz
    index, restart = place_samples(time_ms, rate_hz)
    assert (index == ROWS).all() and not restart.any()


@pytest.mark.parametrize("rate_hz", [120, 300, 600, 1200, 1250, 2000])
def test_stamps_in_whole_milliseconds(rate_hz):
    time_ms = np.floor(ROWS * 1000 / rate_hz)
    assert find_rate(time_ms) == rate_hz
    assert (place_samples(time_ms, rate_hz)[0] == ROWS).all()


@pytest.mark.parametrize("share", [0.01, 0.05, 0.08, 0.1, 0.2])
def test_dropped_samples_leave_their_places(share):
    rng = np.random.default_rng(0)
    kept = ROWS[(rng.random(len(ROWS)) > share) | (ROWS == 0)]
    time_ms = 2 * (kept + rng.uniform(-0.1, 0.1, len(kept)))
    assert find_rate(time_ms) == 500
    assert (place_samples(time_ms, 500)[0] == kept).all()


def test_drops_among_repeated_stamps():
    kept = np.delete(ROWS, [101, 500, 501, 502, 503])
    assert find_rate(kept // 2.0) == 2000
    assert (place_samples(kept // 2.0, 2000)[0] == kept).all()


def test_stamps_that_stall_and_catch_up_drop_nothing():
    time_ms = ROWS * 1.0
    time_ms[100:104] = 103.6, 103.7, 103.8, 103.9
    assert (place_samples(time_ms, 1000)[0] == ROWS).all()


def test_a_clock_that_restarts_or_leaps():
    time_ms = np.concatenate([ROWS[:100], ROWS[:100], ROWS[1000:1100]]) / 2
    assert find_rate(time_ms) == 2000
    index, restart = place_samples(time_ms, 2000)
    assert index[-1] == 299 and list(np.flatnonzero(restart)) == [100, 200]


@pytest.mark.parametrize(("unit", "second"), [("s", 1), ("ms", 1e3), ("us", 1e6), ("ns", 1e9)])
@pytest.mark.parametrize("rate_hz", [30, 2000])
def test_the_unit_is_the_one_that_gives_a_trackers_rate(unit, second, rate_hz):
    assert find_time_unit(ROWS * second / rate_hz) == unit
