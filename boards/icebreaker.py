"""The iCEBreaker, with a Lattice iCE40 UP5K. The ADC is on PMOD1A, and the DAC on PMOD1B."""

from amaranth_boards.icebreaker import ICEBreakerPlatform

from .board import Board, on_two_pmods


def _platform() -> ICEBreakerPlatform:
    platform = ICEBreakerPlatform()
    platform.add_resources(platform.break_off_pmod)
    return platform


BOARDS = (Board("icebreaker", _platform, on_two_pmods(0, 1), (1, 2, 0), clock_mhz=24, lanes=1),)
