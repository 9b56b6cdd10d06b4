"""Finding a table's header and its separator among the first lines."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass

from ...errors import InputError
from .cells import BLANKS
from .columns import Columns, chosen_columns, usual_columns

_SEPARATORS = ("\t", ";", ",", "|", BLANKS)
_LONGEST_TITLE = 200  # lines
_NUMBER = re.compile(r"[-+]?[\d.,]*\d([eE][-+]?\d+)?")


@dataclass(frozen=True)
class Layout:
    """The rows start after `skip` lines."""

    separator: str
    skip: int
    columns: Columns


def find_layout(head: Sequence[str], chosen: Sequence[str] | None) -> Layout:
    lines = head[:_LONGEST_TITLE]
    if chosen and all(name.isdecimal() for name in chosen):
        layout = _numbered(lines, chosen)
    else:
        layout = _named(lines, chosen)
    if layout is None:
        raise InputError(_what_is_missing(lines, chosen))
    rows = [split_line(line, layout.separator) for line in head[layout.skip :][:50] if line]
    width = len(layout.columns.names)
    if sum(any(map(_NUMBER.fullmatch, row[width:])) for row in rows) > len(rows) / 2:
        raise InputError(
            f"the rows have more cells than the header's {width}; if commas are decimal marks too, "
            "save it with semicolons or tabs, or else give --columns TIME,X,Y by number"
        )
    return layout


def has_header(head: Sequence[str]) -> bool:
    try:
        return _named(head[:_LONGEST_TITLE], None) is not None
    except InputError:  # it has one, whose names are in doubt
        return True


def usual_separator(head: Sequence[str]) -> str:
    """For a table with no header: the first kind that most lines have."""
    return next((s for s in _SEPARATORS if 2 * sum(s in line for line in head) >= len(head)), "\t")


def split_line(line: str, separator: str) -> list[str]:
    text = line.replace("\t", " ").strip() if separator == BLANKS else line
    try:
        cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]


def _named(lines: Sequence[str], chosen: Sequence[str] | None) -> Layout | None:
    """The last line to name the columns before the numbers start: a title may name them too."""
    layout = None
    for number, line in enumerate(lines):
        if layout and _is_row(split_line(line, layout.separator)):
            break
        for separator in _SEPARATORS:
            names = split_line(line.lstrip("#% ") if separator == BLANKS else line, separator)
            if separator == BLANKS and not _rows_follow(lines[number + 1 :]):
                continue
            if columns := chosen_columns(names, chosen) if chosen else usual_columns(names):
                layout = Layout(separator, number + 1, columns)
                break
    return layout


def _numbered(lines: Sequence[str], chosen: Sequence[str]) -> Layout | None:
    for number, line in enumerate(lines):
        for separator in _SEPARATORS:
            cells = split_line(line, separator)
            above = split_line(lines[number - 1], separator) if number else []
            names = (
                above
                if len(above) == len(cells)
                else [f"column {n + 1}" for n in range(len(cells))]
            )
            if _is_row(cells) and (columns := chosen_columns(names, chosen)):
                return Layout(separator, number, columns)
    return None


def _is_row(cells: Sequence[str]) -> bool:
    return any(map(_NUMBER.fullmatch, cells))


def _rows_follow(lines: Sequence[str]) -> bool:
    """Whether words between blanks are a header, and not a sentence."""
    return _is_row(split_line(next(filter(None, lines), ""), BLANKS))


def _what_is_missing(lines: Sequence[str], chosen: Sequence[str] | None) -> str:
    above: list[str] = []
    for line in filter(None, lines):
        cells = max((split_line(line, separator) for separator in _SEPARATORS[:-1]), key=len)
        cells = cells if len(cells) > 1 else line.split()
        if len(cells) > 1 and sum(bool(_NUMBER.fullmatch(cell)) for cell in cells) > 1:
            if not above:
                return (
                    "no header (nor a BIDS .json) names its columns; number them: --columns 1,2,3"
                )
            sought = ", ".join(chosen) if chosen else "time, x and y"
            shown = ", ".join(above)[:300]
            return f"found no {sought} among its columns ({shown}); give --columns TIME,X,Y"
        above = cells
    return "not a recording: it is neither an EyeLink file nor a table of time, x and y"
