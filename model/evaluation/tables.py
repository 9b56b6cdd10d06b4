"""An evaluation's figures as tables, for the terminal and the report alike."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from .comparison import Evaluation
from .events import CLASSES, SINCE_ONSET_MS
from .phases import PHASES
from .tally import SIGMAS, Tally

_SHOWN_STEPS = (1, 5, 10, 15, 20)


class Table(NamedTuple):
    """`groups` heads runs of columns. Each row starts with a predictor's name."""

    groups: dict[str, list[str]]
    rows: list[list[str]]

    def as_text(self) -> str:
        columns = ["", *(column for group in self.groups.values() for column in group)]
        widths = [max(map(len, cells)) for cells in zip(columns, *self.rows, strict=True)]
        above, at = [" " * widths[0]], 1
        for title, group in self.groups.items():
            span = sum(widths[at : at + len(group)]) + 2 * (len(group) - 1)
            widths[at] += max(0, len(title) - span) + 2
            above.append(title.rjust(max(span, len(title)) + 2))
            at += len(group)
        lines = [
            [name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]
            for name, *cells in (columns, *self.rows)
        ]
        return "\n".join("  ".join(line).rstrip() for line in (above, *lines))


def summary(evaluation: Evaluation) -> Table:
    groups = {
        "error over hold's": list(PHASES),
        "in saccades, deg": ["mean", "median", "95%"],
        "jitter": ["deg"],
    }

    def cells(tally: Tally) -> list[str]:
        errors = tally.saccade_errors()
        return [
            *_numbers(tally.ratios().values(), ".2f"),
            *_numbers((errors[key] for key in ("mean", "median", "p95")), ".2f"),
            *_numbers([tally.jitter_deg()], ".3f"),
        ]

    return Table(groups, [[name, *cells(tally)] for name, tally in evaluation.pooled.items()])


def accuracy(evaluation: Evaluation) -> Table:
    steps = [str(step) for step in _SHOWN_STEPS]
    groups = {"% exact, at step": steps, "% within 2 px, at step": steps}
    return Table(groups, [[name, *_percentages(t)] for name, t in evaluation.pooled.items()])


def by_amplitude(evaluation: Evaluation) -> Table:
    bands = next(iter(evaluation.pooled.values())).by_amplitude()
    groups = {
        f"{band}\N{DEGREE SIGN} (n = {errors['saccades']})": ["mean", "median", "95%"]
        for band, errors in bands.items()
    }

    def cells(tally: Tally) -> list[str]:
        bands = tally.by_amplitude().values()
        return _numbers((band[key] for band in bands for key in ("mean", "median", "p95")), ".2f")

    return Table(groups, [[name, *cells(tally)] for name, tally in evaluation.pooled.items()])


def coverage(evaluation: Evaluation) -> Table:
    sigmas = [f"{n} sigma" for n in SIGMAS]
    rows = [
        [name, *_numbers((share for phase in shares.values() for share in phase), ".0%")]
        for name, tally in evaluation.pooled.items()
        if (shares := tally.coverage())
    ]
    return Table(dict.fromkeys(PHASES, sigmas), rows)


def one_recording(evaluation: Evaluation, index: int) -> Table:
    groups = {"error over hold's": list(PHASES), **accuracy(evaluation).groups}
    rows = [
        [name, *_numbers(tallies[index].ratios().values(), ".2f"), *_percentages(tallies[index])]
        for name, tallies in evaluation.tallies.items()
    ]
    return Table(groups, rows)


def agreement(evaluation: Evaluation) -> Table:
    groups = {
        "kappa with the labels": [event.name.lower() for event in CLASSES],
        "saccades": ["delay, ms", "false a minute"],
    }
    rows = [
        [name, *_numbers(kappa.values(), ".2f"), *_numbers(rest, ".1f")]
        for name, (kappa, *rest) in evaluation.events.agreement.items()
    ]
    return Table(groups, rows)


def landing(evaluation: Evaluation) -> Table:
    groups = {"landing error in deg, at ms from the onset": [str(ms) for ms in SINCE_ONSET_MS]}
    errors = evaluation.events.landing_deg
    return Table(groups, [[name, *_numbers(errors[name], ".2f")] for name in errors])


def terminal_report(evaluation: Evaluation) -> str:
    sources = evaluation.sources
    parts = [
        f"{evaluation.horizon_ms:g} ms ahead, on {sum(s.seconds for s in sources):.0f} s with "
        f"{sum(s.saccades for s in sources)} saccades",
        summary(evaluation).as_text(),
        accuracy(evaluation).as_text(),
    ]
    if evaluation.events.agreement:
        parts.append(agreement(evaluation).as_text())
    if any(evaluation.events.saccades):
        parts.append(landing(evaluation).as_text())
    if len(sources) > 1:
        rows = [
            [source.name, *_numbers(tally.ratios().values(), ".2f")]
            for source, tally in zip(sources, evaluation.tallies[evaluation.best], strict=True)
        ]
        parts.append(Table({f"{evaluation.best} over hold": list(PHASES)}, rows).as_text())
    return "\n\n".join([*parts, evaluation.recommendation()])


def _percentages(tally: Tally) -> list[str]:
    values = (tally.accuracy(px)["all"][step - 1] for px in (0, 2) for step in _SHOWN_STEPS)
    return _numbers(values, ".0f")


def _numbers(values: Iterable[float], style: str) -> list[str]:
    return ["-" if math.isnan(value) else format(value, style) for value in values]
