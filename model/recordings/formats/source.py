"""A file as whole lines of UTF-8, a few megabytes at a time, however it was saved."""

import gzip
import logging
import os
import zlib
from collections.abc import Iterator
from io import BufferedReader
from itertools import chain
from pathlib import Path

from ...errors import InputError
from ...signals import Progress
from ...text import as_utf8

MOST_LINES = 30_000_000
MOST_BYTES = 6_000_000_000

_BLOCK = 1 << 23
_HEAD = 1 << 18

log = logging.getLogger("foregaze")


class Source:
    """`start` is the first bytes after any gzip, and `head` the first lines as text.

    The whole can be gone through once, by `blocks` or by `chunks`. After `chunks`, `unfinished`
    is a last line that had no line end. `progress` counts the bytes on disk.
    """

    def __init__(self, path: Path, file: BufferedReader, progress: Progress) -> None:
        self.path, self._file, self._progress = path, file, progress
        self.unfinished = b""
        self._zipped = file.peek(2).startswith(b"\x1f\x8b")
        self._cut_off = False
        self._refuse_large()
        self._rest = self._unpacked()
        self._first = next(self._rest, b"")
        self.start = self._first[:_HEAD]
        whole_lines = b"".join(as_utf8([self.start])).decode()
        self.head = whole_lines.split("\n")[: -1 if len(self._first) > _HEAD else None]

    def blocks(self) -> Iterator[bytes]:
        done = 0
        for block in chain([self._first], self._rest):
            if self._file.seekable():
                self._progress(self._file.tell() - done)
                done = self._file.tell()
            yield block
        if self._cut_off:
            log.warning("%s is cut off: its gzip data ends early", self.path)

    def chunks(self) -> Iterator[bytes]:
        for text in as_utf8(self.blocks()):
            end = text.rfind(b"\n") + 1
            if end:
                yield self.unfinished + text[:end]
                self.unfinished = b""
            self.unfinished += text[end:]

    def warn_of_cut(self) -> None:
        log.warning("%s: the last line is cut off, and was left out", self.path)

    def _unpacked(self) -> Iterator[bytes]:
        stream = gzip.GzipFile(fileobj=self._file) if self._zipped else self._file
        size = lines = 0
        while True:
            block = bytearray()
            try:
                while len(block) < _BLOCK and (piece := stream.read1(_BLOCK)):
                    block += piece
            except EOFError:
                self._cut_off = True
            except (gzip.BadGzipFile, zlib.error) as error:
                raise InputError(f"its gzip data is damaged: {error}") from error
            size, lines = size + len(block), lines + block.count(b"\n")
            if size > MOST_BYTES or lines > MOST_LINES:
                raise self._too_large()
            if len(block) >= _BLOCK and b"\n" not in block and b"\r" not in block:
                raise InputError("not a recording: a line runs on for megabytes")
            yield bytes(block)
            if len(block) < _BLOCK:
                return

    def _refuse_large(self) -> None:
        """If the start foretells too much, count the rest, which is far quicker than parsing."""
        size = os.fstat(self._file.fileno()).st_size
        if size > MOST_BYTES:
            raise self._too_large()
        if self._file.seekable():
            blocks = self._unpacked()
            first = next(blocks)
            parts = size / max(1, self._file.tell())
            if len(first) * parts > MOST_BYTES or first.count(b"\n") * parts > MOST_LINES:
                sum(1 for _ in blocks)
            self._file.seek(0)

    def _too_large(self) -> InputError:
        return InputError(
            f"it is too large: the limit is {MOST_LINES:,} lines and "
            f"{MOST_BYTES / 1e9:g} GB unpacked, about four hours at 2 kHz; split it"
        )
