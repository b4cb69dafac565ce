"""Every live run goes to a private folder, so that it can be saved afterwards, even after a crash."""

from __future__ import annotations

import threading
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from daq.recorder.background_writer import GRID_SAMPLES, BackgroundWriter, Batch, RunFile
from daq.recorder.spooled import SpooledRun, SpoolFolder, save_recording
from instruments.core import EcgLabError, Feed

MAX_BYTES = 256_000_000
PARTS = 32


class Spool(BackgroundWriter):
    """When it is full, the oldest samples go. After a failure it tries again with the next run."""

    def __init__(self, max_bytes: int = MAX_BYTES) -> None:
        self._part_bytes = max_bytes // PARTS
        self._folder: SpoolFolder | None = None
        self._file: RunFile | None = None
        self._runs = self._parts = 0
        self._removing = threading.Lock()
        super().__init__()

    def runs(self) -> list[SpooledRun]:
        """Oldest first."""
        self.flush()
        with self._removing:
            return self._folder.runs() if self._folder else []

    def save(self, run: SpooledRun, path: Path) -> float:
        """Save a run as it is by now, which may be more than when it was listed. Gives its seconds."""
        self.flush()
        with self._removing:
            for current in self._folder.runs() if self._folder else []:
                if current.number == run.number:
                    save_recording(recording := current.open(), path)
                    return recording.duration_s
        raise EcgLabError("That run has made way for newer ones in the spool. Choose another.")

    def close(self, *, keep: bool = False) -> None:
        """With `keep`, the next start offers the spool as it would after a crash."""
        super().close()
        if self._folder is not None and keep:
            self._folder.release()
        elif self._folder is not None:
            self._folder.discard()

    def _begin_run(self, origin: datetime) -> None:
        with suppress(OSError):
            self._close_file()
        self.error, self._origin, self._runs = None, origin, self._runs + 1

    def _store(self, batch: Batch) -> None:
        if batch.feeds:
            feed = Feed.join(batch.feeds)
            first, stop = feed.signal.start, feed.signal.end
            on_grid = first + -first % GRID_SAMPLES
            if self._file is None:
                self._next_part(feed)
            elif self._file.writer.size_bytes >= self._part_bytes and on_grid < stop:
                self._file.write(Batch([feed.cut(first, on_grid)]))
                self._next_part(feed := feed.cut(on_grid, stop))
            batch.feeds = [feed]
        if self._file is not None:
            self._file.write(batch)

    def _next_part(self, first: Feed) -> None:
        self._close_file()
        self._folder = self._folder or SpoolFolder.new()
        self._make_room(self._folder)
        self._parts += 1
        path = self._folder.part_path(self._runs, self._origin, self._parts)
        self._file = RunFile(path, first, self._origin, self._properties)

    def _make_room(self, folder: SpoolFolder) -> None:
        # While a run is being saved its files must stay. The next part makes up for it.
        if not self._removing.acquire(blocking=False):
            return
        try:
            # A part runs over its size by its last segment, so room is left for two.
            room_bytes = (PARTS - 2) * self._part_bytes
            for path in reversed(folder.parts()):
                room_bytes -= path.stat().st_size
                if room_bytes < 0:
                    path.unlink()
        finally:
            self._removing.release()

    def _close_file(self) -> None:
        file, self._file = self._file, None
        if file is not None:
            file.writer.close()

    def _explain(self, cause: str) -> str:
        return (
            f"This run is no longer spooled: {cause}. "
            "Make room in your user folder, or set ECGLAB_HOME to another, and start a new run."
        )
