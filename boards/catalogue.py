"""Every board of ours, and those that users bring."""

import runpy
from pathlib import Path

from ..model.errors import InputError
from ..model.text import Rows
from . import arty, icebreaker, ulx3s
from .board import LIGHTS, WIRES, Board

_MODULES = (ulx3s, icebreaker, arty)
_BOARDS = {board.name: board for module in _MODULES for board in module.BOARDS}

BOARDS = tuple(_BOARDS)


def find_board(board: str | Board) -> Board:
    """A board by its name, or from a Python file that sets `BOARD`. The file is run."""
    if isinstance(board, Board):
        return board
    if board in _BOARDS:
        return _BOARDS[board]
    if Path(board).suffix != ".py":
        raise InputError(
            f"unknown board {board!r}; choose from {', '.join(BOARDS)}, or give a .py file"
        )
    try:
        found = runpy.run_path(board).get("BOARD")
    except Exception as error:
        raise InputError(f"cannot use {board}: {type(error).__name__}: {error}") from error
    if not isinstance(found, Board):
        raise InputError(f"{board} must set BOARD to a foregaze.boards.Board")
    return found


def pin_table() -> Rows:
    """For the manual: each wire's connector pin, and the chip's own, on each kind of board."""
    boards = [module.BOARDS[0] for module in _MODULES]
    yield "Wire", "To", *(", ".join(f"`{b.name}`" for b in module.BOARDS) for module in _MODULES)
    for name, wire in WIRES.items():
        yield f"`{name}`", wire.meaning, *(_pin(board, board.pins[name]) for board in boards)
    for n, light in enumerate(LIGHTS.values()):
        balls = (board.platform().lookup("led", board.leds[n]).ios[0].names[0] for board in boards)
        yield light, "an LED", *(_pin(*pair) for pair in zip(boards, balls, strict=True))


def _pin(board: Board, pin: str) -> str:
    connectors = board.platform().connectors.values()
    ball = dict(pair for connector in connectors for pair in connector).get(pin)
    return f"{pin} ({ball})" if ball else pin
