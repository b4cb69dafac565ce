"""Reading and writing the files that labs have."""

from daq.files.contents import Ambiguous
from daq.files.opening import list_recordings, open_recording, recording_from_array

__all__ = ["Ambiguous", "list_recordings", "open_recording", "recording_from_array"]
