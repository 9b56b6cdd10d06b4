"""Which columns of a table hold the time, the gaze and the tracker's flags."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from ...errors import InputError
from .tracks import EYES, UNNAMED

_TIME_UNITS = {
    "ms": "ms|msecs?|millis|milliseconds?",
    "us": "us|usecs?|micros|microseconds?",
    "ns": "ns|nsecs?|nanoseconds?",
    "s": "s|secs?|seconds?",
}
_UNITS = {
    "px": "pixels?|pix|(mcs|dacs)?px",
    "deg": "degrees?|deg|dva",
    "fraction": "normali[sz]ed|(mcs)?norm|ondisplayarea|fraction",
}
_TIME = re.compile(
    r"(?P<whose>(recording|device|system|tracker|eye ?tracker|gaze|sample|trial|rec) ?)?"
    r"(time ?stamps?|time ?tag|times?|ts?)?"
    rf"( ?(in )?(?P<unit>{'|'.join(_TIME_UNITS.values())}))?"
)
_FILLER = re.compile("gaze|eye|screen|position|pos|point|b?pog|por|coordinates?|coord|2d|in$|^g")
_POSITION = re.compile("(left|right|l|r|)([xy])(left|right|l|r|)")
_FLAG = re.compile("(left|right|)(?:eye)?(blink|fixation|fixaion|saccade)(?:flag)?")  # sic
_LABELS = ("label", "eyemovementtype")


@dataclass(frozen=True)
class EyeColumns:
    """`flags` gives the columns of "blink", "fixation" and "saccade", where there are any."""

    x: int
    y: int
    units: str | None = None
    flags: dict[str, int] = field(default_factory=dict)


@dataclass(frozen=True)
class Columns:
    """Places among `names`, counted from 0."""

    names: Sequence[str]
    time: int | None
    eyes: dict[str, EyeColumns]
    label: int | None = None

    @property
    def time_unit(self) -> str | None:
        words = [] if self.time is None else _words(self.names[self.time]).split()
        match = _TIME.fullmatch(" ".join(words))
        return time_unit_named((match and match["unit"]) or "".join(words[1:][-1:]))

    @property
    def side(self) -> int | None:
        """The column that tells each row's eye, in a table with only one x and y."""
        return (
            self.keys.index("eye") if "eye" in self.keys and list(self.eyes) == [UNNAMED] else None
        )

    @property
    def keys(self) -> list[str]:
        return [_key(name) for name in self.names]


def usual_columns(names: Sequence[str]) -> Columns | None:
    """Find the columns by the names that trackers and people give them."""
    times = {
        n: (not match["whose"], bool(match["unit"]), len(match[0]) > 2)
        for n, name in enumerate(names)
        if (match := _TIME.fullmatch(_words(name))) and match[0] and match[0] != match["whose"]
    }
    eyes = usual_eyes(names) if times else {}
    return Columns(names, _best(names, times, "the time"), eyes, _label(names)) if eyes else None


def usual_eyes(names: Sequence[str]) -> dict[str, EyeColumns]:
    found: dict[tuple[str, str], dict[int, tuple[bool, ...]]] = {}
    for n, key in enumerate(map(_key, names)):
        if match := _POSITION.fullmatch(
            _FILLER.sub("", re.sub("|".join(_UNITS.values()), "", key))
        ):
            eye = {"l": "left", "r": "right"}.get((match[1] or match[3])[:1], UNNAMED)
            rank = len(key) == 1, "gaze" in key, units_named(key) == "px"
            found.setdefault((eye, match[2]), {})[n] = rank
    eyes = {}
    for eye in (UNNAMED, *EYES):
        if (eye, "x") in found and (eye, "y") in found:
            x, y = (_best(names, found[eye, axis], axis) for axis in "xy")
            eyes[eye] = EyeColumns(x, y, units_named(names[x]), _flags(names, eye))
    return eyes


def chosen_columns(names: Sequence[str], chosen: Sequence[str]) -> Columns | None:
    """Find time, x, y and perhaps a label, each by its name or by its number from 1."""
    keys = [_key(name) or name for name in names]
    places: list[int] = []
    for name in chosen:
        if name in names and not name.isdecimal():
            places.append(names.index(name))
        elif name.isdecimal() and 1 <= int(name) <= len(names):
            places.append(int(name) - 1)
        elif (key := _key(name) or name) in keys:
            places.append(keys.index(key))
        else:
            return None
    time, x, y = places[:3]
    usual = usual_eyes([names[x], names[y]])
    eye = next(iter(usual), UNNAMED)
    columns = EyeColumns(
        x, y, usual[eye].units if usual else _last_unit(names[x]), _flags(names, eye)
    )
    return Columns(names, time, {eye: columns}, places[3] if places[3:] else _label(names))


def time_unit_named(name: str) -> str | None:
    return next((u for u, way in _TIME_UNITS.items() if re.fullmatch(way, _key(name))), None)


def units_named(name: str) -> str | None:
    return next((units for units, way in _UNITS.items() if re.search(way, _key(name))), None)


def _last_unit(name: str) -> str | None:
    word = _words(name).rpartition(" ")[2]
    return next((units for units, way in _UNITS.items() if re.fullmatch(way, word)), None)


def _words(name: str) -> str:
    spelt = re.sub("[\u00b5\u03bc]", "u", name.lower()).replace("\u00b0", " deg")
    return re.sub(r"[\W_]+", " ", spelt).strip()


def _key(name: str) -> str:
    return _words(name).replace(" ", "")


def _label(names: Sequence[str]) -> int | None:
    return next((n for n, name in enumerate(names) if _key(name) in _LABELS), None)


def _flags(names: Sequence[str], eye: str) -> dict[str, int]:
    return {
        match[2].replace("fixaion", "fixation"): n
        for n, name in enumerate(names)
        if (match := _FLAG.fullmatch(_key(name))) and match[1] == eye
    }


def _best(names: Sequence[str], ranks: dict[int, tuple[bool, ...]], what: str) -> int:
    best = [n for n, rank in ranks.items() if rank == max(ranks.values())]
    if len(best) > 1:
        rivals = " and ".join(f"{names[n]!r} (column {n + 1})" for n in best[:3])
        raise InputError(f"{rivals} could each be {what}; choose with --columns TIME,X,Y")
    return best[0]
