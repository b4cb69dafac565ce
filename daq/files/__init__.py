"""Reading and writing the files that labs have."""

from daq.files.contents import Ambiguous
from daq.files.opening import open_recording

__all__ = ["Ambiguous", "open_recording"]
