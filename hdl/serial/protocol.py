"""The frames on the serial line, for the firmware and the host alike.

A frame is its fields, little-endian, and then their CRC-16 (polynomial 0x1021, starting from
0xFFFF), high byte first. SLIP (RFC 1055) escapes it and puts END on both sides, so damage costs
only the frames that it touches. All the frames that go one way have one layout.
"""

from binascii import crc_hqx
from enum import IntEnum

from amaranth import Shape, signed
from amaranth.lib import data

END, ESCAPE = 0xC0, 0xDB
ESCAPED = {END: 0xDC, ESCAPE: 0xDD}
CHECK_BYTES = 2


class Kind(IntEnum):
    # To the board. A register's address is in x, and the word to write in y.
    SAMPLE = 0x01
    RIGHT_EYE = 0x02  # goes just before a sample that is `paired`
    READ = 0x03
    WRITE = 0x04
    # From the board.
    FORECAST = 0x81
    INPUT = 0x82  # a sample from the converter, with its number in place of sigma
    REGISTER = 0x83  # `valid` unless it was refused, and what was read in y


TO_BOARD = data.StructLayout(
    {"kind": 8, "sequence": 8, "lost": 1, "restart": 1, "paired": 1, "reserved": 5}
    | {"x": signed(32), "y": signed(32)}
)
FROM_BOARD = data.StructLayout(
    {"kind": 8, "sequence": 8, "valid": 1, "eye": 2, "reserved": 5, "horizon": 8}
    | {"x": signed(32), "y": signed(32), "sigma": signed(32)}
)

Frame = dict[str, int]


def frame_bytes(layout: data.StructLayout) -> int:
    """The length on the line of a frame that needs no escapes."""
    return layout.size // 8 + CHECK_BYTES + 2


def encode_frame(layout: data.StructLayout, **fields: int) -> bytes:
    bits = sum(n % 2 ** layout[name].width << layout[name].offset for name, n in fields.items())
    body = bits.to_bytes(layout.size // 8, "little")
    body += crc_hqx(body, 0xFFFF).to_bytes(CHECK_BYTES, "big")
    for byte in (ESCAPE, END):
        body = body.replace(bytes([byte]), bytes([ESCAPE, ESCAPED[byte]]))
    return bytes([END, *body, END])


class Decoder:
    """Finds the sound frames in bytes that come in any pieces, and counts the `damaged` ones."""

    def __init__(self, layout: data.StructLayout) -> None:
        self._size, self._unfinished, self.damaged = layout.size // 8 + CHECK_BYTES, b"", 0
        self._fields = [
            (
                name,
                field.offset,
                1 << field.width,
                Shape.cast(field.shape).signed << field.width - 1,
            )
            for name, field in layout
        ]

    def __call__(self, piece: bytes) -> list[Frame]:
        *bodies, unfinished = (self._unfinished + piece).split(bytes([END]))
        self._unfinished = unfinished[: 2 * self._size + 1]  # already too long to be a frame
        frames = []
        for body in filter(None, bodies):
            for byte in (END, ESCAPE):
                body = body.replace(bytes([ESCAPE, ESCAPED[byte]]), bytes([byte]))
            if len(body) != self._size or crc_hqx(body, 0xFFFF):
                self.damaged += 1
                continue
            bits = int.from_bytes(body, "little")
            frames.append(
                {n: ((bits >> at) + top) % size - top for n, at, size, top in self._fields}
            )
        return frames
