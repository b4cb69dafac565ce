"""Reading and writing the files that labs have. Names load on first use: a live window needs none of them."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from daq.files.metadata import Ambiguous
    from daq.files.opening import list_recordings, open_recording, recording_from_array
    from daq.files.results import write_beats, write_measures, write_rr
    from daq.files.writing import write_recording

__all__ = [
    "Ambiguous",
    "list_recordings",
    "open_recording",
    "recording_from_array",
    "write_beats",
    "write_measures",
    "write_recording",
    "write_rr",
]


def __getattr__(name: str) -> Any:
    for home in ("opening", "metadata", "writing", "results") if name in __all__ else ():
        if hasattr(module := import_module(f"daq.files.{home}"), name):
            return getattr(module, name)
    raise AttributeError(f"module 'daq.files' has no attribute '{name}'")
