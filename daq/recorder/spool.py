"""Every live run goes to a private folder. The window reads it back from there, and a crash leaves it."""

from __future__ import annotations

import threading
from bisect import bisect_right
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np

from daq.recorder.background_writer import BackgroundWriter, Batch, RunFile
from daq.recorder.spooled import SpooledRun, SpoolFolder
from instruments.core import EcgLabError, Feed, Samples, atomic
from instruments.core.run import MAX_MEMORY_BYTES, Run


class SpoolFile(RunFile):
    """A run's file that notes where each segment's samples lie, so that they can be read while it grows."""

    def __init__(self, path: Path, first: Feed, run: Run, properties: Mapping[str, str]) -> None:
        super().__init__(path, first, run, properties)
        self._channels = len(first.signal.channels)
        # The first sample of each segment, and of the next to come; the offset of each in the file.
        self._starts, self._offsets = [first.signal.start], list[int]()
        # Windows cannot delete a file that is being read.
        self._lock = threading.Lock()

    @property
    def end(self) -> int:
        return self._starts[-1]

    def write(self, batch: Batch) -> None:
        super().write(batch)
        if batch.feeds:
            with self._lock:
                self._offsets.append(self.writer.samples_offset)
                self._starts.append(batch.feeds[-1].signal.end)

    def read(self, first: int, stop: int) -> Samples:
        try:
            with self._lock, self.path.open("rb") as file:
                low, high = bisect_right(self._starts, first) - 1, bisect_right(self._starts, stop - 1)
                samples = np.empty((self._channels, stop - first))
                for at in range(low, high):
                    start, end = self._starts[at : at + 2]
                    since, until = max(start, first), min(end, stop)
                    for channel, row in enumerate(samples[:, since - first : until - first]):
                        file.seek(
                            self._offsets[at] + row.itemsize * (channel * (end - start) + since - start)
                        )
                        if file.readinto(row.data) < row.nbytes:
                            raise OSError("it has been cut short")
                return samples
        except OSError as error:
            raise EcgLabError(
                f"The run cannot be read back from {self.path}: {error.strerror or error}. Start a new run."
            ) from None

    def delete(self) -> None:
        with suppress(OSError):
            self.writer.close()
        with self._lock:
            atomic.delete(self.path)


class Spool(BackgroundWriter):
    """A file for each run, until that is discarded. After a failure it tries again with the next run."""

    def __init__(self) -> None:
        self._folder: SpoolFolder | None = None
        self._files: dict[Run, SpoolFile] = {}
        self._run: Run | None = None
        self._count = 0
        super().__init__()

    def runs(self) -> list[SpooledRun]:
        """Oldest first."""
        self.flush()
        return self._folder.runs() if self._folder else []

    def discard(self, run: Run) -> None:
        self.put(partial(self._delete, run))

    def close(self) -> None:
        """The next start offers the runs that were not discarded, as it would after a crash."""
        super().close()
        if self._folder is not None and self._files:
            self._folder.release()
        elif self._folder is not None:
            self._folder.discard()

    def _begin_run(self, run: Run) -> None:
        with suppress(OSError):
            self._close_file()
        self.error, self._run = None, run

    def _store(self, batch: Batch) -> None:
        if (run := self._run) is None:
            return
        if run not in self._files and batch.feeds:
            self._folder, self._count = self._folder or SpoolFolder.new(), self._count + 1
            path = self._folder.run_path(self._count, run.started)
            self._files[run] = SpoolFile(path, batch.feeds[0], run, self._properties)
        if file := self._files.get(run):
            file.write(batch)
            run.offload(file.read, file.end)

    def _delete(self, run: Run) -> None:
        if file := self._files.pop(run, None):
            file.delete()
        if run is self._run:
            self._run = self.error = None

    def _close_file(self) -> None:
        if self._run in self._files:
            self._files[self._run].close()

    def _explain(self, cause: str) -> str:
        return (
            f"This run is no longer spooled: {cause}. A crash would lose the rest, and memory holds only "
            f"{MAX_MEMORY_BYTES // 1_000_000} MB of it. Save it, make room in your user folder or set "
            "ECGLAB_HOME to another, and start a new run."
        )
