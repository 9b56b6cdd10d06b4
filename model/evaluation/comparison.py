"""Comparing predictors on recordings, always beside hold."""

import logging
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..config import Config
from ..errors import InputError
from ..recordings.recording import Recording
from ..signals import Floats, Progress, no_progress
from .events import EventScores, score_events
from .phases import Saccade
from .scoring import Engine, Target, Trace
from .tally import STEPS, Tally

HOLD = "hold"
DECIMATIONS = (1, 2, 6)
"""The thesis's 2 kHz, 1 kHz and 333 Hz."""

_LOWEST_RATE_HZ = 100  # decimate no further
_PIECE = 250_000  # samples scored at a time, which bounds the memory
_EXAMPLES = (0.2, 0.55, 0.9)  # quantiles of amplitude
_AROUND_MS = (15, 45)
_WORTHWHILE, _JITTERY = 0.98, 1.05

_log = logging.getLogger("foregaze")


class Source(NamedTuple):
    name: str
    rate_hz: float
    px_per_deg: float
    seconds: float
    saccades: int


class Example(NamedTuple):
    """A saccade, in ms from its onset and degrees along it, and what each predictor would show."""

    source: str
    amplitude_deg: float
    time_ms: Floats
    gaze: Floats
    shown: dict[str, Floats]


@dataclass(frozen=True)
class Evaluation:
    """For each predictor, best first, `pooled` has its tally and `tallies` one for each source."""

    horizon_ms: float
    sources: list[Source]
    tallies: dict[str, list[Tally]]
    pooled: dict[str, Tally]
    examples: list[Example]
    events: EventScores

    @property
    def best(self) -> str:
        """The predictor with the smallest error over all samples, if that is clearly not hold."""
        name = next(iter(self.pooled))
        return name if self.pooled[name].ratios()["all"] < _WORTHWHILE else HOLD

    @property
    def decimations(self) -> list[int]:
        return sorted(self.pooled[HOLD].histograms)

    def rate_label(self, factor: int) -> str:
        rates = sorted({source.rate_hz / factor for source in self.sources})
        shown = [rate for rate in rates if factor == 1 or rate >= _LOWEST_RATE_HZ]
        return ", ".join(f"{rate:.0f}" for rate in shown) + " Hz"

    def recommendation(self) -> str:
        ahead, ratios = f"{self.horizon_ms:g} ms ahead", self.pooled[self.best].ratios()
        if self.best == HOLD:
            return (
                f"For {ahead}, keep holding the last sample: none of these clearly beats it here. "
                "Settings from foregaze fit may."
            )
        text = f"For {ahead}, use {self.best}: its error is {1 - ratios['all']:.0%} below hold's"
        if math.isnan(ratios["saccade"]):
            text += ". There were no saccades to judge by"
        elif ratios["saccade"] < 1:
            text += f" overall, and {1 - ratios['saccade']:.0%} below in saccades"
        if ratios["fixation"] > _JITTERY:
            text += (
                f". In fixation it is {ratios['fixation'] - 1:.0%} above hold's, "
                "which foregaze fit should mend"
            )
        return text + "."

    def as_dict(self) -> dict[str, Any]:
        """Every figure as plain data. One that could not be measured is None."""
        predictors = {
            name: {
                **_figures(tally),
                "by_amplitude_deg": tally.by_amplitude(),
                "decimated": [
                    {"every": factor, **_accuracy(tally, factor)} for factor in self.decimations[1:]
                ],
                "by_recording": [
                    {"name": source.name, **_figures(own)}
                    for source, own in zip(self.sources, self.tallies[name], strict=True)
                ],
            }
            for name, tally in self.pooled.items()
        }
        return _without_nan(
            {
                "horizon_ms": self.horizon_ms,
                "best": self.best,
                "recommendation": self.recommendation(),
                "recordings": [source._asdict() for source in self.sources],
                "predictors": predictors,
                **self.events.as_dict(),
            }
        )


def evaluate(
    recordings: Sequence[Recording],
    configs: Mapping[str, Config],
    engine: Engine,
    progress: Progress = no_progress,
    *,
    events: bool = False,
) -> Evaluation:
    """Run each of `configs` at each recording's rate and scale, and the first one's horizon.

    `progress` counts each recording's samples once for each predictor. With `events`, the rules
    for events and landing points are scored too.
    """
    first = next(iter(configs.values()))
    horizon_ms = first.horizons_ms[0]
    candidates = {HOLD: None, **{name: c for name, c in configs.items() if name != HOLD}}
    tallies = {name: [Tally() for _ in recordings] for name in candidates}
    sources, saccades = [], []
    for n, recording in enumerate(recordings):
        whole = Trace.of(recording, first.px_per_deg)
        name, found = recording.name.encode(errors="replace").decode(), 0
        for trace in _pieces(whole):
            target, slower = Target(trace, horizon_ms), dict(_decimated(trace))
            saccades += [(name, trace, saccade) for saccade in trace.phases.saccades]
            found += len(trace.phases.saccades)
            for label, config in candidates.items():
                _score(tallies[label][n], config, engine, target, horizon_ms, slower)
                progress(len(trace.samples) * (label in configs))
        seconds = len(whole.samples) / whole.rate_hz
        sources.append(Source(name, whole.rate_hz, whole.px_per_deg, seconds, found))

    pooled = {name: Tally(parts) for name, parts in tallies.items()}
    if math.isnan(pooled[HOLD].ratios()["all"]):
        raise InputError(
            "there is nothing to score: that takes gaze that moves, at least 100 ms from any gap "
            "and from the ends of its trial"
        )
    watching = next(filter(None, candidates.values()), Config.create(px_per_deg=first.px_per_deg))
    ranked = sorted(pooled, key=lambda name: pooled[name].ratios()["all"])
    saccades.sort(key=lambda found: found[2].amplitude_deg)
    chosen = sorted({int(q * len(saccades)) for q in _EXAMPLES}) if saccades else []
    return Evaluation(
        horizon_ms,
        sources,
        {name: tallies[name] for name in ranked},
        {name: pooled[name] for name in ranked},
        [_example(saccades[n], candidates, engine, horizon_ms) for n in chosen],
        score_events(recordings, watching, engine) if events else EventScores({}, {}, []),
    )


def _pieces(trace: Trace) -> Iterator[Trace]:
    size = math.ceil(len(trace.samples) / math.ceil(len(trace.samples) / _PIECE))
    for start in range(0, len(trace.samples), size):
        yield Trace(trace.samples[start : start + size], trace.rate_hz, trace.px_per_deg)


def _decimated(trace: Trace) -> Iterator[tuple[int, Trace]]:
    yield 1, trace
    for factor in DECIMATIONS[1:]:
        if (rate_hz := trace.rate_hz / factor) >= _LOWEST_RATE_HZ:
            yield factor, Trace(trace.samples.decimated(factor), rate_hz, trace.px_per_deg)


def _run(
    config: Config | None, engine: Engine, trace: Trace, horizons_ms: Sequence[float]
) -> tuple[Floats, Floats | None]:
    """Positions (samples, horizons, 2) and the first horizon's sigma. No `config` means hold."""
    if config is None:
        shape = (len(trace.samples), len(horizons_ms), 2)
        return np.broadcast_to(trace.samples.gaze[:, None], shape), None
    forecasts = engine(trace.samples, trace.adapt(config).replace(horizons_ms=horizons_ms))
    return forecasts.position, forecasts.sigma[:, 0]


def _score(
    tally: Tally,
    config: Config | None,
    engine: Engine,
    target: Target,
    horizon_ms: float,
    slower: dict[int, Trace],
) -> None:
    position, sigma = _run(config, engine, target.trace, [horizon_ms])
    tally.add_horizon(target, position[:, 0], sigma)
    for factor, trace in slower.items():
        try:
            position, _ = _run(config, engine, trace, [1000 * n / trace.rate_hz for n in STEPS])
        except InputError as error:
            _log.warning("The accuracy by step at %.0f Hz is left out: %s", trace.rate_hz, error)
        else:
            tally.add_steps(trace, position, factor)


def _example(
    found: tuple[str, Trace, Saccade],
    candidates: Mapping[str, Config | None],
    engine: Engine,
    horizon_ms: float,
) -> Example:
    source, trace, saccade = found
    period, span = 1000 / trace.rate_hz, saccade.span
    warm = max(0, span.start - round(1000 / period))
    stop = span.stop + round((_AROUND_MS[1] + horizon_ms) / period)
    piece = Trace(trace.samples[warm:stop], trace.rate_hz, trace.px_per_deg)
    origin, end = trace.samples.gaze[[span.start, span.stop - 1]]
    along = (end - origin) / np.linalg.norm(end - origin) / trace.px_per_deg
    time_ms = (warm + np.arange(len(piece.samples)) - span.start) * period
    keep = time_ms >= -_AROUND_MS[0]

    def shown(config: Config | None) -> Floats:
        """What was forecast one horizon ago is what is on the screen now."""
        forecast = (_run(config, engine, piece, [horizon_ms])[0][:, 0] - origin) @ along
        return np.interp(time_ms[keep], time_ms + horizon_ms, forecast)

    gaze = (piece.samples.gaze[keep] - origin) @ along
    on_screen = {name: shown(config) for name, config in candidates.items()}
    return Example(source, saccade.amplitude_deg, time_ms[keep], gaze, on_screen)


def _figures(tally: Tally) -> dict[str, Any]:
    return {
        "ratio": tally.ratios(),
        "mean_deg": tally.mean_deg(),
        "saccade_deg": tally.saccade_errors(),
        "jitter_deg": tally.jitter_deg(),
        "within_sigmas": tally.coverage(),
        **_accuracy(tally, 1),
    }


def _accuracy(tally: Tally, factor: int) -> dict[str, Any]:
    return {f"percent_within_{px}_px": tally.accuracy(px, factor) for px in (0, 2)}


def _without_nan(data: Any) -> Any:
    if isinstance(data, dict):
        return {key: _without_nan(value) for key, value in data.items()}
    if isinstance(data, list):
        return [_without_nan(value) for value in data]
    if isinstance(data, float):
        return None if math.isnan(data) else round(data, 5)
    return data
