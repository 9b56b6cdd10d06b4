"""The frames on the serial line, for the firmware and the host alike.

A frame is its fields, little-endian, and then their CRC-16 (polynomial 0x1021, starting from
0xFFFF), high byte first. SLIP (RFC 1055) escapes it and puts END on both sides, so damage costs
only the frames that it touches.
"""

from binascii import crc_hqx
from collections.abc import Iterator

from amaranth import signed
from amaranth.lib import data

END, ESCAPE = 0xC0, 0xDB
ESCAPED = {END: 0xDC, ESCAPE: 0xDD}
CHECK_BYTES = 2

SAMPLE_KIND, FORECAST_KIND = 0x01, 0x81

SAMPLE_FRAME = data.StructLayout(
    {
        "kind": 8,
        "sequence": 8,
        "lost": 1,
        "restart": 1,
        "reserved": 6,
        "x": signed(32),
        "y": signed(32),
    }
)
FORECAST_FRAME = data.StructLayout(
    {
        "kind": 8,
        "sequence": 8,
        "valid": 1,
        "reserved": 7,
        "horizon": 8,
        "x": signed(32),
        "y": signed(32),
        "sigma": signed(32),
    }
)


def frame_bytes(layout: data.StructLayout) -> int:
    """The length on the line of a frame that needs no escapes."""
    return layout.size // 8 + CHECK_BYTES + 2


def encode_frame(layout: data.StructLayout, **fields: int) -> bytes:
    body = layout.const(fields).as_bits().to_bytes(layout.size // 8, "little")
    body += crc_hqx(body, 0xFFFF).to_bytes(CHECK_BYTES, "big")
    for byte in (ESCAPE, END):
        body = body.replace(bytes([byte]), bytes([ESCAPE, ESCAPED[byte]]))
    return bytes([END, *body, END])


def decode_frames(layout: data.StructLayout, line: bytes) -> Iterator[data.Const]:
    """The sound frames of this layout among the bytes of `line`."""
    for body in line.split(bytes([END])):
        for byte in (END, ESCAPE):
            body = body.replace(bytes([ESCAPE, ESCAPED[byte]]), bytes([byte]))
        if len(body) == layout.size // 8 + CHECK_BYTES and crc_hqx(body, 0xFFFF) == 0:
            yield layout.from_bits(int.from_bytes(body[:-CHECK_BYTES], "little"))
