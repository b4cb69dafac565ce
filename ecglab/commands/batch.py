"""Working through many inputs on all cores. One that fails does not stop the rest."""

from __future__ import annotations

import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Generic, TypeVar

from ecglab.commands._overdue import naming_overdue_blocks
from ecglab.commands.progress import Progress
from ecglab.shipped import load_all_vis
from instruments.core import EcgLabError

T = TypeVar("T")
Report = Callable[[float], None]
# Starting a process costs about as much as analysing a few recordings.
MIN_INPUTS_FOR_POOL = 4
MOST_PROCESSES = 61  # all that Windows can wait on

# In a worker: a flag in shared memory, which the parent raises when it wants no more results.
_unwanted: Any = None


@dataclass(frozen=True)
class Failure:
    source: str
    error: str


@dataclass(frozen=True)
class _Guarded(Generic[T]):
    work: Callable[[str, Report], T]

    def __call__(self, source: str, progress: Report) -> T | Failure:
        try:
            if os.path.isdir(source):  # noqa: PTH112 - Path.is_dir raises on a name that is too long
                raise EcgLabError(f"{source} holds no recordings that ecglab reads. Check the folder.")
            return self.work(source, progress)
        except EcgLabError as error:
            return Failure(source, str(error))
        except Exception as error:
            return Failure(source, f"{source} met a fault in ecglab ({error!r}). Please report it.")


def expand_folders(inputs: Sequence[str]) -> list[str]:
    """Each folder as its recordings. An empty one stays, to fail in its turn."""
    from daq.files import list_recordings

    expanded = []
    for name in inputs:
        inside = list_recordings(Path(name)) if os.path.isdir(name) else []  # noqa: PTH112
        expanded += [str(path) for path in inside] or [name]
    return expanded


def run_all(
    work: Callable[[str, Report], T], sources: Sequence[str], jobs: int | None
) -> Iterator[T | Failure]:
    """The result of `work(source, progress)` for each source, in order. `work` must be picklable."""
    if jobs is None:
        jobs = (os.cpu_count() or 1) if len(sources) >= MIN_INPUTS_FOR_POOL else 1
    jobs = min(jobs, len(sources), MOST_PROCESSES)
    with Progress(sources[0] if len(sources) == 1 else f"{len(sources)} recordings") as progress:
        guarded = _Guarded(work)
        results = _in_pool(guarded, sources, jobs) if jobs > 1 else _in_turn(guarded, sources, progress)
        for done, result in enumerate(results, 1):
            progress.clear()
            yield result
            progress(done / len(sources))


def _in_turn(work: _Guarded[T], sources: Sequence[str], progress: Progress) -> Iterator[T | Failure]:
    for done, source in enumerate(sources):

        def report(fraction: float, done: int = done) -> None:
            progress((done + fraction) / len(sources))

        yield work(source, report)


def _in_pool(work: _Guarded[T], sources: Sequence[str], jobs: int) -> Iterator[T | Failure]:
    context = multiprocessing.get_context("spawn")
    unwanted = context.RawValue("b", 0)
    pool = ProcessPoolExecutor(jobs, context, _start_worker, (unwanted,))
    done = 0
    try:
        for result in pool.map(partial(_in_worker, work), sources):
            done += 1
            yield result
    except BrokenProcessPool:
        # Any input in hand may have killed its process, so the next one is tried alone.
        if len(sources) == 1:
            yield Failure(
                sources[0], f"{sources[0]} crashed its reader or ran out of memory. Check the file."
            )
        else:
            yield from _in_pool(work, sources[done : done + 1], 1)
            yield from _in_pool(work, sources[done + 1 :], jobs)
    finally:
        unwanted.value = 1
        pool.shutdown(cancel_futures=True)


def _in_worker(work: _Guarded[T], source: str) -> T | Failure:
    # A VI that hangs never comes to the next report, and would keep the command alive after Ctrl-C.
    with naming_overdue_blocks(lambda: bool(_unwanted.value)):
        return work(source, _stop_if_unwanted)


def _stop_if_unwanted(_fraction: float) -> None:
    """After Ctrl-C a worker ends at its next report, and so never in the middle of writing a file."""
    if _unwanted.value:
        raise EcgLabError("Interrupted.")


def _start_worker(unwanted: Any) -> None:
    global _unwanted
    _unwanted = unwanted
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C
    load_all_vis()
