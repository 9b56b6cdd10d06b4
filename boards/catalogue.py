"""Every board."""

from ..model.errors import InputError
from . import ulx3s
from .board import Board

_BOARDS = {board.name: board for board in ulx3s.BOARDS}

BOARDS = tuple(_BOARDS)


def find_board(name: str) -> Board:
    if name not in _BOARDS:
        raise InputError(f"unknown board {name!r}; choose from {', '.join(BOARDS)}")
    return _BOARDS[name]
