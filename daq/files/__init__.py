"""Reading and writing the files that labs have."""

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
