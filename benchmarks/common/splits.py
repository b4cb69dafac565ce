"""Which people are tuned on, and which are held out."""

import re
from pathlib import Path

import ecglab
from ecglab import Waveform

OLDEST_YEARS = 40


def records(folder: Path, held_out: bool) -> list[Path]:
    """A name such as `p03_e1_rest` begins with the person."""
    paths = sorted(folder.glob("*.hea"))
    people = set(sorted({path.stem.partition("_")[0] for path in paths})[held_out::2])
    ages = {path: re.search(r"Age: (\d+)", path.read_text(encoding="utf-8")) for path in paths}
    young = [path for path, age in ages.items() if age is None or int(age[1]) <= OLDEST_YEARS]
    return [path for path in young if path.stem.partition("_")[0] in people]


def signal_of(
    path: Path, channel: str | int | None = 0, from_s: float = 0, to_s: float | None = None
) -> Waveform:
    recording = ecglab.open_recording(path, channel=channel)
    signal = recording.feed(*recording.span(from_s, to_s)).signal.channel(recording.lead)
    return Waveform(signal.samples, signal.fs, 0, signal.channels, signal.unit)
