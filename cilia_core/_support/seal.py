"""A checksum of what HDF5's own checksums miss, in a trailer that other readers ignore.

Fletcher-32 guards each chunk of data as it is read. It leaves out the index of the chunks and the
heap of strings, on whose damage HDF5 may hang, and it passes a chunk that is zero together with its
sum. So the seal is a CRC-32 of all bytes but the chunks' contents, their sums included:

    HDF5 file | (start, stop) of each chunk's contents | their number | CRC-32 | MARK

HDF5 cuts the trailer off when another program edits the file, which is then merely unsealed.
"""

import os
import struct
import zlib
from pathlib import Path
from typing import BinaryIO

import h5py
import numpy as np
from numpy.typing import NDArray

MARK = b"cilia-seal-1"
_END = struct.Struct(f"<QI{len(MARK)}s")
_BLOCK = 2**20


def add_seal(path: Path) -> None:
    contents: list[tuple[int, int]] = []

    def visit(_: str, node: h5py.HLObject) -> None:
        if isinstance(node, h5py.Dataset) and node.fletcher32:
            node.id.chunk_iter(
                lambda x: contents.append((x.byte_offset, x.byte_offset + x.size - 4))
            )

    with path.open("rb+") as file:
        with h5py.File(file, "r") as root:
            root.visititems(visit)
        spans = np.array(sorted(contents), "<i8").reshape(-1, 2)
        file.seek(0, os.SEEK_END)
        file.write(spans.tobytes())
        file.write(_END.pack(len(spans), _crc(file, spans, file.tell()), MARK))


def is_sealed(path: Path) -> bool:
    """Whether the file has a seal. Raises ValueError if it has one that it does not match."""
    with path.open("rb") as file:
        if not (tail := _tail(file)):
            return False
        count, crc, _ = _END.unpack(tail)
        end = file.tell() - _END.size
        if 16 * count <= end:
            file.seek(end - 16 * count)
            if _crc(file, np.frombuffer(file.read(16 * count), "<i8"), end) == crc:
                return True
    raise ValueError("the file does not match its seal")


def stamp(path: Path) -> bytes | tuple[int, ...]:
    """What tells a file from one that takes its place."""
    with path.open("rb") as file:
        status = os.fstat(file.fileno())
        return _tail(file) or (status.st_ino, status.st_size, status.st_mtime_ns)


def _tail(file: BinaryIO) -> bytes:
    file.seek(max(0, file.seek(0, os.SEEK_END) - _END.size))
    tail = file.read()
    return tail if len(tail) == _END.size and tail.endswith(MARK) else b""


def _crc(file: BinaryIO, spans: NDArray[np.int64], end: int) -> int:
    """Of the bytes before `end` that lie outside `spans`. It leaves the file at `end`."""
    edges, crc = np.concatenate([[0], spans.ravel(), [end]]), 0
    for start, stop in edges.clip(0, end).reshape(-1, 2).tolist():
        file.seek(start)
        for position in range(start, stop, _BLOCK):
            crc = zlib.crc32(file.read(min(_BLOCK, stop - position)), crc)
    return crc
