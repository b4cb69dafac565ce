"""Reads the variables of a MATLAB or HDF5 file in a process of its own. See isolation.py.

It is run as a script, and imports nothing of ecglab so that it starts quickly. For each array it writes a
line of JSON and then the bytes. A last line says how it ended. Nothing is pickled.
"""

from __future__ import annotations

import json
import sys
import warnings
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, Any

import numpy as np

Variables = Iterator[tuple[str, Any]]

_DEEPEST = 8
_MOST_CELLS = 256
_MOST_BYTES = 4_000_000_000
_NO_ERROR_DIALOGS = 0x8003


class TooLarge(Exception):
    pass


def mat_variables(file: IO[bytes], _limit: int) -> Variables:
    from scipy.io import loadmat

    for name, value in loadmat(file).items():
        if not name.startswith("__"):
            yield from _flattened(name, value)


def _flattened(path: str, value: Any) -> Variables:
    """The fields of a structure and the cells of a cell array, each by its path."""
    if not isinstance(value, np.ndarray) or path.count("/") > _DEEPEST:
        yield path, None
    elif value.dtype.names and value.size:
        for name in value.dtype.names:
            yield from _flattened(f"{path}/{name}", value.flat[0][name])
    elif value.dtype.kind == "O":
        yield from _cells(path, [list(_flattened(f"{path}/", cell)) for cell in value.flat[:_MOST_CELLS]])
    else:
        yield path, value


def _cells(path: str, cells: list[list[tuple[str, Any]]]) -> Variables:
    """Cells of text are one list of texts."""
    values = [np.asarray(value) for cell in cells for _, value in cell]
    if len(values) == len(cells) and all(value.dtype.kind == "U" or not value.size for value in values):
        yield path, np.array(["".join(value.ravel().tolist()) for value in values], dtype=str)
        return
    for index, cell in enumerate(cells, 1):
        for inner, value in cell:
            yield f"{path}{f' {index}' if len(cells) > 1 else ''}{inner[len(path) + 1 :]}", value


class _Hdf5:
    """Attributes are named `path@name`. MATLAB's arrays are turned back as MATLAB has them."""

    def __init__(self, limit: int) -> None:
        self._limit, self._bytes = limit, 0

    def variables(self, path: str, node: Any) -> Variables:
        import h5py

        kind = node.attrs.get("MATLAB_class")
        for name in node.attrs if kind is None else ():
            with suppress(OSError, TypeError):
                yield f"{path}@{name}", _as_text(node.attrs[name])
        if path.count("/") > _DEEPEST:
            return
        if isinstance(node, h5py.Group):
            for name in node:
                # Other links may lead to other files. Under `support`, OpenSignals keeps thumbnails.
                is_wanted = not name.startswith("#") and name != "support"
                if is_wanted and isinstance(node.get(name, getlink=True), h5py.HardLink):
                    yield from self.variables(f"{path}/{name}".lstrip("/"), node[name])
        elif isinstance(node, h5py.Dataset) and not (node.external or node.is_virtual):
            yield from self._dataset(path, node, kind)

    def _dataset(self, path: str, node: Any, kind: bytes | None) -> Variables:
        import h5py

        self._bytes += (node.size or 0) * node.dtype.itemsize
        if self._bytes > self._limit:
            raise TooLarge(self._bytes)
        if not node.size or node.attrs.get("MATLAB_empty"):
            yield path, np.empty(0)
        elif h5py.check_ref_dtype(node.dtype) is h5py.Reference:
            cells = [node.file[one] for one in np.transpose(node[()]).flat[:_MOST_CELLS] if one]
            yield from _cells(path, [list(self.variables(f"{path}/", cell)) for cell in cells])
        elif node.dtype.names:
            table = node[()]
            yield from ((f"{path}/{name}", table[name]) for name in node.dtype.names if kind is None)
        elif kind in (b"char", "char"):
            yield path, np.array(["".join(map(chr, row)) for row in np.atleast_2d(node[()]).T.tolist()])
        else:
            yield path, _as_text(node[()]) if kind is None else np.transpose(node[()])


def _as_text(value: Any) -> np.ndarray:
    array = np.asarray(value)
    if array.dtype.kind not in "SO":
        return array
    texts = [
        one.decode("utf-8", "replace") if isinstance(one, bytes) else str(one)
        for one in array.flat[:_MOST_CELLS]
    ]
    return np.array(texts, dtype=str)


def hdf5_variables(file: IO[bytes], limit: int) -> Variables:
    import h5py

    with h5py.File(file, "r") as root:
        yield from _Hdf5(limit).variables("", root)


def _fail_quietly() -> None:
    """A crash is to show no dialog and leave no dump, and a wrong size is not to fill the memory."""
    if sys.platform == "win32":
        import ctypes

        ctypes.windll.kernel32.SetErrorMode(_NO_ERROR_DIALOGS)
    else:
        import resource

        for kind, most in ((resource.RLIMIT_CORE, 0), (resource.RLIMIT_DATA, _MOST_BYTES)):
            with suppress(ValueError, OSError):
                resource.setrlimit(kind, (most, most))


def main(kind: str, path: str, limit: str) -> None:
    _fail_quietly()
    warnings.simplefilter("ignore")
    out, ending = sys.stdout.buffer, dict[str, object]()
    try:
        with open(path, "rb") as file:  # noqa: PTH123 - pathlib is slow to import
            for name, value in {"mat": mat_variables, "hdf5": hdf5_variables}[kind](file, int(limit)):
                array = np.asarray(value, order="C")
                array = array if array.dtype.kind in "biufU" else np.empty(0)
                out.write(json.dumps({"name": name, "type": array.dtype.str, "shape": array.shape}).encode())
                out.write(b"\n")
                out.write(array.reshape(-1).view(np.uint8).data)
    except Exception as error:
        ending = {"error": type(error).__name__ if not isinstance(error, MemoryError) else "MemoryError"}
        ending |= {"text": str(error), "is_import": isinstance(error, ImportError)}
    out.write(json.dumps(ending).encode() + b"\n")
    out.flush()


if __name__ == "__main__":
    main(*sys.argv[1:])
