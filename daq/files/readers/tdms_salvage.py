"""The sound part of a damaged TDMS file. A power cut leaves zeros or old bytes where the last writes were."""

from __future__ import annotations

import io
import struct
from typing import IO, Any

from daq.files.tdms_layout import LEAD_IN_BYTES

_TAG = b"TDSm"
_BIG_ENDIAN = 1 << 6
_SECTOR_BYTES = 512


class Head(io.RawIOBase):
    """The first `size` bytes of a file, as if that were all of it."""

    def __init__(self, file: IO[bytes], size: int) -> None:
        self._file, self._size = file, size
        file.seek(0)

    def readinto(self, buffer: Any) -> int:
        target = memoryview(buffer).cast("B")
        content = self._file.read(max(min(len(target), self._size - self._file.tell()), 0))
        target[: len(content)] = content
        return len(content)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        return (
            self._file.seek(self._size + offset) if whence == io.SEEK_END else self._file.seek(offset, whence)
        )


def sound_sizes(file: IO[bytes]) -> list[int]:
    """Where to try ending the file: after its last sound bytes, and then before the segment that has them."""
    size, start, end = file.seek(0, io.SEEK_END), 0, 0
    while end < size:
        file.seek(end)
        lead_in = file.read(LEAD_IN_BYTES)
        if len(lead_in) < LEAD_IN_BYTES or not lead_in.startswith(_TAG):
            break
        (length,) = struct.unpack_from(">Q" if lead_in[4] & _BIG_ENDIAN else "<Q", lead_in, 12)
        start, end = end, min(end + LEAD_IN_BYTES + length, size)
    # Sectors that were never written read as zeros, and must not pass for samples.
    for sector in range((end - 1) // _SECTOR_BYTES * _SECTOR_BYTES, start, -_SECTOR_BYTES):
        file.seek(sector)
        if any(file.read(_SECTOR_BYTES)):
            break
        end = sector
    return [length for length in (end, start) if 0 < length < size]
