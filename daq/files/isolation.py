"""Reading with SciPy and HDF5 in a child process.

Their readers are compiled code, which one bad byte can crash or send into an endless loop. That must not take
the window, an acquisition or a class's batch with it. The child is a fresh Python, as Windows has no fork.
"""

from __future__ import annotations

import json
import math
import os
import subprocess
import sys
import threading
from pathlib import Path
from typing import IO, Any, Literal

import numpy as np

from daq.files import limits
from daq.files.messages import not_understood
from instruments.core import EcgLabError

WORKER = Path(__file__).with_name("worker.py")
# Starting Python and unpacking the largest file take a few seconds, but a virus scanner may take many.
TIMEOUT_S = 120.0
_LONGEST_LINE = 100_000


def read_variables(path: Path, kind: Literal["mat", "hdf5"]) -> dict[str, np.ndarray]:
    """Arrays of numbers or text, by their paths such as `data/ecg`. Anything else is an empty array."""
    limits.check_bytes(path.stat().st_size)
    # -P keeps the worker's folder, whose modules have common names, off the path.
    command = [sys.executable, "-P", str(WORKER), kind, str(path.absolute()), str(limits.MAX_FILE_BYTES)]
    try:
        child = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError as error:
        raise EcgLabError(
            f"Its reader runs in a second Python, which did not start ({error.strerror}). Close other "
            "programs, or export it as CSV or EDF."
        ) from None
    timer = threading.Timer(TIMEOUT_S, child.kill)
    timer.daemon = True
    with child:
        try:
            timer.start()
            assert child.stdout is not None
            variables, ending = _receive(child.stdout)
        finally:
            timer.cancel()
            child.kill()
    _check(ending)
    return variables


def _receive(pipe: IO[bytes]) -> tuple[dict[str, np.ndarray], dict[str, Any] | None]:
    """The arrays, and the worker's last line if it lived to write one."""
    variables, total = dict[str, np.ndarray](), 0
    while (line := pipe.readline(_LONGEST_LINE)).endswith(b"\n"):
        record = json.loads(line)
        if "name" not in record:
            return variables, record
        kind = np.dtype(record["type"])
        size = math.prod(record["shape"]) * kind.itemsize
        limits.check_bytes(total := total + size)
        raw = pipe.read(size)
        if len(raw) < size:
            break
        variables[record["name"]] = np.frombuffer(raw, kind).reshape(record["shape"])
    return variables, None


def _check(ending: dict[str, Any] | None) -> None:
    if ending is None:
        raise EcgLabError(not_understood("the library that reads it crashed or did not finish"))
    if ending.get("error") == "TooLarge":
        limits.check_bytes(int(ending["text"]))
    if ending.get("error") == "MemoryError":
        raise MemoryError
    if ending.get("is_import"):
        raise ImportError(ending["text"])
    if ending:
        raise EcgLabError(not_understood(ending["text"] or ending["error"]))
