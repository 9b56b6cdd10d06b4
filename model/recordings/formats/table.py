"""Delimited tables, of which the TRACKPixx3's exports are one kind."""

import logging
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from ...errors import InputError
from .cells import LINE, split_cells, to_numbers, unreadable
from .columns import Columns, EyeColumns
from .header import Layout, find_layout, split_line
from .source import Source
from .tracks import BOTH, EYES, UNNAMED, Track, Tracks, Wanted

_TRACKPIXX = {"leftblink", "rightblink", "digitalin"}
_SET = r"(?i)^(1([.,]0*)?(e\+?0+)?|true|yes)$"

log = logging.getLogger("foregaze")


def read_table(source: Source, wanted: Wanted) -> Tracks:
    layout = find_layout(source.head, wanted.columns)
    tracks, columns = read_rows(source, layout, wanted.eye), layout.columns
    time = columns.keys[columns.time or 0]
    if set(columns.keys) >= _TRACKPIXX or time == "timetag":
        eyes = {
            eye: replace(track, units=track.units or "px") for eye, track in tracks.eyes.items()
        }
        # Its clock counts seconds, which the stamps show: so a file edited to milliseconds works.
        return replace(tracks, format="TRACKPixx3 table", eyes=eyes)
    plain = any(columns.keys[eye.x] == "x" for eye in columns.eyes.values())
    return replace(tracks, native=plain and time == "timems")


def read_rows(source: Source, layout: Layout, asked: str | None = None) -> Tracks:
    """Without a column of times, the stamps count the rows."""
    columns = layout.columns
    parts, line = [], layout.skip + 1
    for chunk in _body(source, layout):
        parts.append(_parse(split_cells(chunk, layout.separator, _places(columns), line), columns))
        line += chunk.count(b"\n")
    if not parts:
        raise InputError("it has a header, but no samples")
    rows = pl.concat(parts)
    if len(skipped := rows.filter(pl.col("time").is_null())):
        log.warning(
            "%s: left out %d rows that have no time, from line %d on",
            *(source.path, len(skipped), skipped[LINE][0]),
        )
        rows = rows.drop_nulls("time")
    sides = _sides(rows, asked) if columns.side is not None else {UNNAMED: rows}
    eyes = {
        name or side: Track(
            own.select(f"{name}x", f"{name}y").to_numpy(order="c", writable=True),
            eye.units,
            own.get_column(f"{name}label", default=None),
        )
        for side, own in sides.items()
        for name, eye in columns.eyes.items()
    }
    rows, *others = sides.values()
    if not all(own["time"].equals(rows["time"]) for own in others):
        raise InputError("its two eyes have different time stamps; use --eye left or --eye right")
    stamps = np.arange(len(rows), dtype=float) if columns.time is None else rows["time"].to_numpy()
    return Tracks("table", stamps, eyes, columns.time_unit)


def _sides(rows: pl.DataFrame, asked: str | None) -> dict[str, pl.DataFrame]:
    """The rows of the eye that is wanted, or of each, where an `eye` column tells them apart."""
    initial = rows["side"].str.head(1).str.to_lowercase()
    present = [eye for eye in EYES if (initial == eye[0]).any()]
    if not present:
        return {UNNAMED: rows}
    sides = [eye for eye in present if asked in (eye, BOTH)] or present[:1]
    return {side: rows.filter(initial == side[0]) for side in sides}


def _body(source: Source, layout: Layout) -> Iterator[bytes]:
    """The lines below the header, without a last one that is cut off."""
    skip, chunk = layout.skip, b""
    for chunk in source.chunks():
        *skipped, rest = chunk.split(b"\n", skip)
        skip -= len(skipped)
        if rest:
            yield rest
    if skip or not source.unfinished.strip():
        return
    *before, last = (
        split_line(line.decode(), layout.separator)
        for line in [*chunk.rsplit(b"\n", 21)[1:-1], source.unfinished]
    )
    width = min((len(row) for row in before if row), default=len(layout.columns.names))
    if len(last) < width or last[-1] in ("-", "+") or last[-1].count('"'):
        source.warn_of_cut()
        return
    if _decimals(last[-1]) < min((_decimals(row[-1]) for row in before if row), default=0):
        log.warning("%s: the last line may be cut off, as it ends in %r", source.path, last[-1])
    yield source.unfinished + b"\n"


def _decimals(cell: str) -> int:
    return len(cell.replace(",", ".").partition(".")[2])


def _numeric(columns: Columns) -> list[int]:
    places = [columns.time, *(n for eye in columns.eyes.values() for n in (eye.x, eye.y))]
    return [n for n in dict.fromkeys(places) if n is not None]


def _places(columns: Columns) -> list[int]:
    others = [
        columns.label,
        columns.side,
        *(n for eye in columns.eyes.values() for n in eye.flags.values()),
    ]
    return _numeric(columns) + [n for n in others if n is not None]


def _parse(cells: pl.DataFrame, columns: Columns) -> pl.DataFrame:
    """Rows with no number at all, such as notes and repeated headers, are not samples."""
    names = [str(n) for n in _numeric(columns)]
    numbers = to_numbers(cells.select(names))
    is_sample = numbers.select(pl.any_horizontal(pl.all().is_not_null())).to_series()
    if columns.time is None:
        is_sample = cells[names[0]].is_not_null()
    for name in names:
        if len(bad := cells.filter(unreadable(cells[name], numbers[name]) & is_sample)):
            raise InputError(
                f"line {bad[LINE][0]} has {bad[name][0][:40]!r} for {columns.names[int(name)]}, "
                "which is not a number; mend it, or choose other --columns"
            )
    time = pl.col(LINE) if columns.time is None else pl.col(str(columns.time))
    wanted = [pl.col(LINE), pl.when(time.is_finite()).then(time).alias("time")]
    for name, eye in columns.eyes.items():
        wanted += _eye(name, eye, columns.label)
    if columns.side is not None:
        wanted.append(pl.col(str(columns.side)).alias("side"))
    return cells.with_columns(numbers).filter(is_sample).select(wanted)


def _eye(name: str, eye: EyeColumns, label: int | None) -> Iterator[pl.Expr]:
    def flag(kind: str) -> pl.Expr:
        if kind not in eye.flags:
            return pl.lit(False)
        return pl.col(str(eye.flags[kind])).str.contains(_SET).fill_null(False)

    for axis, place in (("x", eye.x), ("y", eye.y)):
        yield pl.when(~flag("blink")).then(pl.col(str(place))).alias(name + axis)
    if label is not None:
        yield pl.col(str(label)).cast(pl.String).alias(f"{name}label")
    elif eye.flags.keys() - {"blink"}:
        kinds = (pl.when(flag(k)).then(pl.lit(k)) for k in ("blink", "saccade", "fixation"))
        yield pl.coalesce(kinds).alias(f"{name}label")
