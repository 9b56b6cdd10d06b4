"""Training the networks, and Pagel's starting weights, on recordings."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from .errors import InputError
from .evaluation.scoring import Trace
from .events.classifiers import Speed, SpeedSettings
from .events.landing import LinearSettings
from .predictors.learned import HORIZONS_MS
from .predictors.method import Sampling
from .predictors.network import FASTEST, HEADING, LAGS_MS, SLOWEST, Lags, Weights
from .signals import Event, Floats, Progress, Samples, no_progress

STEPS = 6000
"""Of the optimiser, for each network."""

_HIDDEN = (16, 16)
_BATCH, _RATE, _DECAY = 256, 0.01, 0.1
_MOVING = 0.2  # the speed above which a sample is learned from
_SOFTNESS_DEG = 0.02
_RATES_HZ, _MOST_NOISE_DEG = (500, 1000, 2000), 0.1
_POINTS = 12
_FEWEST_EXAMPLES = 100


class _Examples(NamedTuple):
    """Velocities (examples, lags) and targets (examples, outputs), as along + i across."""

    velocities: Any
    targets: Any


def train_all(
    traces: Sequence[Trace], seed: int, progress: Progress = no_progress
) -> dict[str, Any]:
    """Tables for a configuration, with weights that serve other rates and noisier trackers too."""
    rng = np.random.default_rng(seed)
    varied = [*traces, *(_imitate(t, hz, rng) for t in traces for hz in _RATES_HZ)]
    forecast = train_forecast(varied, seed, progress)
    landing = _train(_gather(_landing_examples(t) for t in varied), np.ones(1), rng, progress)
    return {
        "settings": {"network": forecast.model_dump()},
        "events": {"network": landing.model_dump(), "linear": {"weights": _linear(traces)}},
    }


def train_forecast(traces: Sequence[Trace], seed: int, progress: Progress = no_progress) -> Weights:
    """The network of `learned`. `progress` counts up to `STEPS`."""
    examples, scales = _gather(map(_forecast_examples, traces)), np.array(HORIZONS_MS) / 10
    return _train(examples, scales, np.random.default_rng(seed), progress)


def _degrees(trace: Trace) -> Any:
    """The gaze as x + i y, with straight lines through its gaps."""
    seen, gaze = np.flatnonzero(~trace.samples.lost), trace.samples.gaze @ [1, 1j]
    return np.interp(np.arange(len(gaze)), seen, gaze[seen]) / trace.px_per_deg


def _imitate(trace: Trace, rate_hz: float, rng: np.random.Generator) -> Trace:
    """The same eye through a tracker with another rate and more noise."""
    samples = trace.samples
    at = np.arange(0, len(samples) - 1, trace.rate_hz / rate_hz)
    z = np.interp(at, np.arange(len(samples)), _degrees(trace))
    gaze = np.column_stack([z.real, z.imag])
    gaze += rng.normal(0, rng.uniform(0, _MOST_NOISE_DEG), gaze.shape)
    gaze[samples.lost[at.astype(int)]] = np.nan
    trials = np.cumsum(samples.restart)[at.astype(int)]
    return Trace(Samples(gaze, np.diff(trials, prepend=0) > 0), rate_hz, 1.0)


def velocities_of(z: Any, rate_hz: float) -> Any:
    """What `network.Memory` gives for each of these positions in degrees, all at once."""
    from scipy.signal import lfilter  # a second to import

    lags, stages = Lags.at(Sampling(rate_hz, 1.0, ())), [z - z[0]]
    for share in lags.shares:
        stages.append(lfilter([share], [1, share - 1], stages[-1]))
    v = -np.diff(stages, axis=0).T * lags.scales
    return v.real.clip(-FASTEST, FASTEST) + 1j * v.imag.clip(-FASTEST, FASTEST)


def _turned(trace: Trace, z: Any, targets: Any, wanted: Any) -> _Examples:
    velocities = velocities_of(z, trace.rate_hz)
    heading = velocities[:, :HEADING].mean(axis=1)
    chosen = wanted & (np.abs(heading) > _MOVING) & np.isfinite(targets).all(axis=1)
    turn = (heading.conj() / np.maximum(np.abs(heading), SLOWEST))[chosen, None]
    return _Examples(velocities[chosen] * turn, targets[chosen] * turn)


def _forecast_examples(trace: Trace) -> _Examples:
    z = _degrees(trace)
    ahead = np.transpose([trace.ahead(ms) @ [1, 1j] for ms in HORIZONS_MS]) / trace.px_per_deg
    return _turned(trace, z, ahead - z[:, None], trace.phases.masks["all"])


def _landing_examples(trace: Trace) -> _Examples:
    z, ends = _degrees(trace), np.full(len(trace.samples), np.nan, complex)
    for span, _, _ in trace.phases.saccades:
        ends[span] = z[span.stop - 1]
    return _turned(trace, z, (ends - z)[:, None], True)


def _gather(parts: Any) -> _Examples:
    examples = _Examples(*map(np.concatenate, zip(*parts, strict=True)))
    if len(examples.targets) < _FEWEST_EXAMPLES:
        raise InputError(
            "there are too few saccades to learn from; record a minute or more of someone looking "
            "around, and check --px-per-deg"
        )
    return examples


def _train(
    examples: _Examples, scales: Floats, rng: np.random.Generator, progress: Progress
) -> Weights:
    """Minimise the mean distance, with Adam. Each output is measured in its own of `scales`."""
    # The velocities are much alike, so they are partly whitened, and that is undone at the end.
    mean, lags = examples.velocities.real.mean(axis=0), len(LAGS_MS)
    variances, axes = np.linalg.eigh(np.cov(examples.velocities.real.T))
    whiten = axes / np.sqrt(variances + 0.1 * variances.mean())
    along, across = (examples.velocities.real - mean) @ whiten, examples.velocities.imag @ whiten
    targets = examples.targets / scales

    def layer(inputs: int, outputs: int, size: float) -> Floats:
        weights = rng.normal(0, size * np.sqrt(2 / inputs), (outputs, inputs))
        return np.column_stack([weights, np.zeros(outputs)])

    weights = [layer(*sizes, 1.0) for sizes in pairwise((lags, *_HIDDEN))]
    weights += [layer(_HIDDEN[-1] + lags, len(scales), 0.2), np.zeros((len(scales), lags))]
    first, second = ([np.zeros_like(w) for w in weights] for _ in range(2))
    for step in range(1, STEPS + 1):
        batch = rng.integers(len(targets), size=_BATCH)
        gradients = _gradients(weights, along[batch], across[batch], targets[batch])
        rate = _RATE * (1 + np.cos(np.pi * step / STEPS)) / 2
        for w, g, m, v in zip(weights, gradients, first, second, strict=True):
            m += 0.1 * (g - m)
            v += 0.01 * (g * g - v)
            w -= rate * (m / (np.sqrt(v / (1 - 0.99**step)) + 1e-8) + _DECAY * w)
        progress(1)

    *layers, sideways = weights
    for w in (layers[0], layers[-1]):
        w[:, -1 - lags : -1] = w[:, -1 - lags : -1] @ whiten.T
        w[:, -1] -= w[:, -1 - lags : -1] @ mean
    layers[-1] *= scales[:, None]
    sideways = scales[:, None] * sideways @ whiten.T
    return Weights.model_validate(
        {"layers": [w.round(4).tolist() for w in layers], "across": sideways.round(4).tolist()}
    )


def _gradients(weights: list[Floats], along: Floats, across: Floats, targets: Any) -> list[Floats]:
    *hidden, last, sideways = weights
    ones, inputs, units = np.ones((len(along), 1)), [], along
    for layer in hidden:
        inputs.append(np.hstack([units, ones]))
        units = np.maximum(inputs[-1] @ layer.T, 0)
    inputs.append(np.hstack([units, along, ones]))
    errors = inputs[-1] @ last.T + 1j * (across @ sideways.T) - targets
    pull = errors / (np.abs(errors) + _SOFTNESS_DEG) / len(errors)

    gradients, back = [pull.imag.T @ across], pull.real
    for layer, seen, below in zip(
        [*hidden, last][::-1], inputs[::-1], [*hidden[::-1], None], strict=True
    ):
        gradients.insert(0, back.T @ seen)
        if below is not None:
            back = (back @ layer[:, : len(below)]) * (seen[:, : len(below)] > 0)
    return gradients


def _linear(traces: Sequence[Trace]) -> list[list[float]]:
    """For each number of points, the A that fits all the saccades best, by ridge regression."""
    paths, rows = [path for trace in traces for path in _paths(trace)], []
    for n in range(1, _POINTS):
        long_enough = [path for path in paths if len(path) > n + 1]
        P = np.concatenate([(path[n - 1 :: -1] - path[n]).T for path in long_enough] or [[[0] * n]])
        e = np.concatenate([path[-1] - path[n] for path in long_enough] or [[0]])
        gram = P.T @ P
        ridge = (1e-3 * np.trace(gram) / n + 1e-9) * np.eye(n)
        rows.append(np.linalg.solve(gram + ridge, P.T @ e).round(4).tolist())
    return rows


def _paths(trace: Trace) -> Iterator[Floats]:
    """Each saccade as the classifier sees it: its points at the usual spacing, and its end."""
    sampling = Sampling(trace.rate_hz, trace.px_per_deg, ())
    spacing = max(1, sampling.samples(LinearSettings.model_fields["spacing_ms"].default))
    for span, _, _ in trace.phases.saccades:
        gaze = trace.samples.gaze[span.start - round(sampling.samples(100)) : span.stop]
        classifier, onset = Speed(SpeedSettings(), sampling), None
        classifier.start(gaze[0])
        for k, z in enumerate(gaze):
            classifier.update(z)
            if classifier.event == Event.SACCADE and k >= len(gaze) - (span.stop - span.start):
                onset = k
                break
        if onset is not None:
            points = np.arange(onset, len(gaze) - 1, spacing).round().astype(int)
            yield gaze[[*points, -1]] / trace.px_per_deg
