"""A configuration as the words that a running core takes."""

import hashlib
from dataclasses import dataclass
from typing import Self

from ..model.config import Config
from ..model.errors import InputError
from .predictors.trace import trace


@dataclass(frozen=True)
class CoefficientSet:
    """The `words` for `config`, and their `names`.

    `layout` is a hash of the structure: a core takes only sets with its own. `settings` is a hash
    of what the filter's state depends on: a core starts its filter again when that changes.
    """

    config: Config
    layout: int
    settings: int
    names: tuple[str, ...]
    words: tuple[int, ...]

    @classmethod
    def of(cls, config: Config, layout: int | None = None) -> Self:
        """The set for `config`. It is refused unless it has `layout`, if that is given."""
        graph = trace(config)
        own = _hash(graph.structure)
        if layout not in (None, own):
            raise InputError(
                f"these settings need another build (their layout is {own:#010x}, and the core's "
                f"{layout:#010x}): the predictor, its models' sizes, its window, the numbers of "
                "horizons and eyes and the rules for events cannot be loaded"
            )
        settings = _hash(config.model_dump_json(include={"rate_hz", "px_per_deg", "settings"}))
        return cls(config, own, settings, graph.coefficient_names, graph.coefficients)


def _hash(text: str) -> int:
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:4])
