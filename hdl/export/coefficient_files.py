"""Coefficient sets as files, for a core that has been exported."""

import json
import re
from pathlib import Path

from ...model.config import Config
from ...model.errors import InputError
from ...model.files import read_text
from ..coefficients import CoefficientSet
from .core import describe
from .folder import MANIFEST
from .rendering import render


def read_manifest(path: Path) -> tuple[Config, int]:
    """The configuration and the layout of the core in a folder, or in its manifest."""
    path = path / MANIFEST if path.is_dir() else path
    text = read_text(path)
    try:
        manifest = json.loads(text)
        return Config.from_dict(manifest["configuration"]), int(manifest["layout"])
    except (ValueError, TypeError, KeyError, RecursionError) as error:
        raise InputError(f"{path} is not a manifest from foregaze verilog: {error}") from error


def set_as_text(coefficients: CoefficientSet, path: Path) -> str:
    """JSON or C, as `path` ends. In C it is an array that is named after the file."""
    if path.suffix.lower() == ".json":
        fields = {
            "format": 1,
            "layout": coefficients.layout,
            "settings": coefficients.settings,
            "words": coefficients.words,
            "names": coefficients.names,
            "configuration": coefficients.config.as_dict(),
        }
        return json.dumps(fields, indent=2) + "\n"
    if path.suffix.lower() not in (".h", ".c"):
        raise InputError(f"a coefficient set is written as .h, .c or .json, and not as {path.name}")
    name = "foregaze_set_" + re.sub(r"[^A-Za-z0-9]", "_", path.stem)
    facts = {"name": name, "set": coefficients, "summary": describe(coefficients.config)}
    return render("coefficients.h", {**facts, "is_header": path.suffix.lower() == ".h"})
