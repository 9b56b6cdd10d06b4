"""Distance and direction by Taylor series, then dead reckoning: Wang et al. (2017)."""

import math
from dataclasses import dataclass

import numpy as np
from pydantic import Field, PositiveFloat

from ..signals import Floats
from .method import Method, Sampling, Timed

MOVES = 7
"""The smoothed steps that the series need: the direction's second derivative spans six."""

_ORDER, _PADDING = 6, 21
_MOST_DROPPED = 4  # steps
_USUAL_HORIZON_MS = 20  # any horizon up to this gives the same hardware


def _derivative(order: int, scale: int = 1) -> Floats:
    """The weights, newest first, of a backward difference over `scale` steps."""
    weights = np.zeros(MOVES)
    for i in range(order + 1):
        weights[i * scale] = (-1) ** i * math.comb(order, i) / scale**order
    return weights


# Eq. 2. A step's length is already the distance's first derivative.
NEXT_LENGTH = np.sum([_derivative(n - 1)[:4] / math.factorial(n) for n in (1, 2, 3, 4)], axis=0)
# Eq. 4.
NEXT_DIRECTION = np.sum(
    [_derivative(n, scale) / math.factorial(n) / 3 for n in (0, 1, 2) for scale in (1, 2, 3)],
    axis=0,
)


@dataclass(frozen=True)
class Tables:
    """Weights on the window's samples, newest first, and on the steps of dead reckoning.

    `start` gives the newest smoothed position that is trusted, and `moves` the smoothed steps
    that led to it, newest first. `counted` says how much of each future step a horizon takes in.
    `velocity` gives the step a sample that bridges a gap.
    """

    start: Floats
    moves: Floats
    velocity: Floats
    counted: Floats
    shortest_move: float


class TaylorSettings(Timed):
    """`window`, `step` and `drop` are times. `cutoff` is a frequency in cycles for each unit of
    time: kilohertz, or half the normalised frequency of the paper.

    Below `speed`, in degrees a second, there is no saccade, and the forecast is the smoothed
    position. `reach` is the share of the horizon that is reckoned.
    """

    window: PositiveFloat
    cutoff: PositiveFloat
    step: PositiveFloat = 1.0
    drop: float = Field(ge=0)
    speed: float = Field(ge=0)
    reach: float = Field(default=1.0, gt=0, le=1)

    def tables(self, sampling: Sampling) -> Tables:
        from scipy.signal import butter, sosfiltfilt  # a second to import

        unit = self.in_samples(1, sampling)
        step = max(1.0, self.step * unit)
        drop = min(self.drop * unit, _MOST_DROPPED * step)
        shortest = math.ceil((MOVES + _MOST_DROPPED) * step) + 1
        count = self.window_length(self.window, sampling, at_least=shortest)

        # Filtering a window forwards and backwards is linear: filter each sample on its own.
        low_pass = butter(_ORDER, min(2 * self.cutoff / unit, 0.9), output="sos")
        smooth = sosfiltfilt(low_pass, np.eye(count), axis=0, padlen=min(_PADDING, count - 1))
        smooth = smooth[::-1, ::-1]
        ages = drop + step * np.arange(MOVES + 1)
        points = np.transpose([np.interp(ages, np.arange(count), column) for column in smooth.T])

        longest = max(*sampling.steps, sampling.samples(_USUAL_HORIZON_MS) + 1)
        future = np.arange(math.ceil(longest / step - 1e-6) + _MOST_DROPPED)
        ahead = (drop + self.reach * np.array(sampling.steps)) / step
        return Tables(
            start=points[0],
            moves=points[:-1] - points[1:],
            velocity=(points[0] - points[2]) / (2 * step),
            counted=(ahead[:, None] - future).clip(0, 1),
            shortest_move=self.speed * sampling.px_per_deg / sampling.rate_hz * step,
        )


class Taylor:
    """The window starts full of the first sample. Through a gap, the eye goes straight on."""

    def __init__(self, settings: TaylorSettings, sampling: Sampling) -> None:
        self.tables, self.steps = settings.tables(sampling), np.array(sampling.steps)

    def start(self, z: Floats) -> None:
        self.window, self.velocity = np.tile(z, (len(self.tables.start), 1)), None

    def predict(self) -> None:
        self.velocity = self.tables.velocity @ (self.window - self.window[0])
        self.window = np.concatenate([[self.window[0] + self.velocity], self.window[:-1]])

    def update(self, z: Floats) -> None:
        self.window[0], self.velocity = z, None

    def forecast(self) -> Floats:
        if self.velocity is not None:
            return self.window[0] + np.outer(self.steps, self.velocity)
        origin, tables = self.window[1], self.tables
        dx, dy = (tables.moves @ (self.window - origin)).T
        lengths, directions = np.hypot(dx, dy).tolist(), np.unwrap(np.arctan2(dy, dx)).tolist()

        start = origin + tables.start @ (self.window - origin)
        if lengths[0] < tables.shortest_move:
            return np.tile(start, (len(self.steps), 1))

        future = len(tables.counted.T)
        for _ in range(future):
            lengths.insert(0, max(0.0, float(NEXT_LENGTH @ lengths[:4])))
            directions.insert(0, float(NEXT_DIRECTION @ directions[:MOVES]))
        length, direction = (np.array(v[future - 1 :: -1]) for v in (lengths, directions))
        moves = length[:, None] * np.column_stack([np.cos(direction), np.sin(direction)])
        return start + tables.counted @ moves  # Eq. 5-6


TAYLOR = Method(
    "taylor",
    TaylorSettings,
    Taylor,
    presets={
        "default": {
            "settings": {"window": 20.0, "cutoff": 0.09, "drop": 1.0, "speed": 55.0, "reach": 0.8},
            "guard": {"sigma_motion": 0.34},
        },
        "thesis": {
            "settings": {
                "time_unit": "samples",
                "window": 32.0,
                "cutoff": 0.0025,
                "drop": 3.0,
                "speed": 30.0,
            },
            "guard": {"sigma_motion": 4.7},
        },
    },
    hardware="taylor",
    tuned=("cutoff", "drop", "speed", "reach"),
    agreement=0.99,
)
