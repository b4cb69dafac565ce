"""A disk that fills up, on any system and for any user."""

import errno
import io
from pathlib import Path


def fill_after(monkeypatch, folder, room_bytes):
    """Files made in `folder` take this many bytes. Like a real disk, it takes what fits of the last write."""

    class Cramped(io.FileIO):
        def write(self, content):
            if self.tell() >= room_bytes:
                raise OSError(errno.ENOSPC, "No space left on device")
            return super().write(content[: room_bytes - self.tell()])

    def open_cramped(path, mode="r", *arguments, **options):
        if folder in path.parents and mode in ("wb", "xb", "ab"):
            return Cramped(path, mode)
        return open_roomy(path, mode, *arguments, **options)

    open_roomy = Path.open
    monkeypatch.setattr(Path, "open", open_cramped)
