"""A recording as a CSV table: time, then a column for each channel. A gap is an empty cell."""

import csv
from pathlib import Path

import numpy as np

from daq.files.cells import csv_encoding, text_cell
from daq.files.messages import one_line
from daq.files.units import ascii_unit
from daq.recording import Recording

_BLOCK_ROWS = 20_000


def write(recording: Recording, path: Path) -> list[str]:
    unit = f" ({ascii_unit(recording.unit)})" if recording.unit else ""
    headings = ["Time (s)", *(text_cell(one_line(name + unit)) for name in recording.channels)]
    row_format = "%.6f" + ",%.10g" * len(recording.channels) + "\r\n"
    with path.open("w", encoding=csv_encoding(headings), newline="") as file:
        # A semicolon would begin a new cell where that is the separator, so such a heading is quoted.
        quoting = csv.QUOTE_ALL if ";" in "".join(headings) else csv.QUOTE_MINIMAL
        csv.writer(file, quoting=quoting).writerow(headings)  # type: ignore[arg-type]
        for feed in recording.feeds():
            table = np.vstack([feed.signal.time_s, feed.signal.samples]).T
            for at in range(0, len(table), _BLOCK_ROWS):
                block = table[at : at + _BLOCK_ROWS]
                file.write((row_format * len(block) % tuple(block.ravel().tolist())).replace("nan", ""))
    return []
