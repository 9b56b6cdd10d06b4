"""Filling in the templates. The only text of a user's that reaches them is a checked name."""

import re
from collections.abc import Mapping
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ...model.errors import InputError

_TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).with_name("templates")),
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
)
_TEMPLATES.filters["hex"] = lambda number, digits=8: f"{number % 16**digits:0{digits}x}"


def render(template: str, facts: Mapping[str, object]) -> str:
    return _TEMPLATES.get_template(f"{template}.jinja").render(facts)


def check_name(name: str) -> str:
    """A name that is the same identifier in Verilog, C, Tcl and a file system."""
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,63}", name):
        raise InputError(
            f"{name!r} cannot be a name: use a letter, and then up to 63 letters, digits or _"
        )
    return name
