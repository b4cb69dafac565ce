"""MATLAB files of every version, and other HDF5 files."""

from __future__ import annotations

import struct
import zlib
from pathlib import Path
from typing import IO

from daq.files import limits
from daq.files.contents import Contents
from daq.files.isolation import read_variables
from daq.files.readers import arrays, labchart, opensignals
from instruments.core import EcgLabError

_HEADER_BYTES = 128
_COMPRESSED = 15
_STEP_BYTES = 65_536


def read(path: Path) -> Contents:
    limits.check_bytes(path.stat().st_size)
    with path.open("rb") as file:
        header = file.read(_HEADER_BYTES)
        is_hdf5 = header.startswith((b"MATLAB 7.3", b"\x89HDF")) or header[-4:] in (b"\0\2IM", b"\2\0MI")
        # Version 4 has no header, and no compression.
        if not is_hdf5 and header.startswith(b"MATLAB"):
            _check_variables(file, "<" if header.endswith(b"IM") else ">")
    variables = read_variables(path, "hdf5" if is_hdf5 else "mat")
    return (
        opensignals.from_variables(variables)
        or labchart.from_variables(variables)
        or arrays.from_variables(variables)
    )


def _check_variables(file: IO[bytes], order: str) -> None:
    """Refuse a cut file, and one that would unpack beyond the limit."""
    unpacked = 0
    while len(tag := file.read(8)) == 8:
        kind, size = struct.unpack(f"{order}II", tag)
        inflater = zlib.decompressobj()
        for left in range(size, 0, -_STEP_BYTES):
            block = file.read(min(left, _STEP_BYTES))
            if len(block) < min(left, _STEP_BYTES):
                raise EcgLabError("It is cut short in the middle of a variable. Save or copy it again.")
            unpacked += len(inflater.decompress(block) if kind == _COMPRESSED else block)
            limits.check_bytes(unpacked)
