"""Which channel to analyse when nobody has chosen: by its name, or else by what it holds."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from daq.files.contents import Contents
from daq.files.messages import explained
from daq.files.qrs_score import CLEAR_QRS, LOOK_S, USUAL_RATES_HZ, qrs_score
from instruments.core.wires import MILLIVOLTS_PER_UNIT
from instruments.leads import default_channel, is_lead, looks_like_ecg

_MOST_NAMED = 4


def choose_channel(contents: Contents, fs: float | None = None) -> tuple[int | None, str]:
    """The channel, or None if it would be a guess; and what a person should know of the choice."""
    channels, names = contents.channels, contents.names
    if contents.lead is not None or len(channels) == 1:
        return contents.lead or 0, ""
    voltages = [index for index, one in enumerate(channels) if one.unit in MILLIVOLTS_PER_UNIT]
    if (named := default_channel(names)) is not None:
        candidates = [index for index, name in enumerate(names) if looks_like_ecg(name)]
        if is_lead(names[named]) or len(candidates) == 1:
            return named, ""
        # A device may put "ECG" in the name of every column.
        showing = _showing_qrs(contents, candidates, fs)
        chosen = min(showing or candidates, key=lambda index: index not in voltages)
        if chosen == named or not showing:
            return chosen, ""
        return chosen, f"Several channels are named like an ECG. {_why(names, chosen, showing)}"
    if len(voltages) == 1 and all(channel.unit for channel in channels):
        return voltages[0], ""
    if showing := _showing_qrs(contents, range(len(channels)), fs):
        return showing[0], f"No channel is named like an ECG. {_why(names, showing[0], showing)}"
    if contents.first_is_default:
        return 0, "No channel is named like an ECG, so the first is the default (see --channel)."
    return None, ""


def _showing_qrs(contents: Contents, indices: Sequence[int], fs: float | None) -> list[int]:
    """Those beyond doubt first, and otherwise in their order."""
    scores = {index: _score(contents, index, fs) for index in indices}
    return sorted(
        (i for i in scores if scores[i] >= CLEAR_QRS), key=lambda index: scores[index] < 2 * CLEAR_QRS
    )


def _score(contents: Contents, index: int, fs: float | None) -> float:
    """The better of the start and the middle: at the start the electrodes may not be on yet."""
    channel = contents.channels[index]
    rates = [rate] if (rate := fs or channel.fs) else USUAL_RATES_HZ
    count = round(min(LOOK_S * max(rates), channel.length))
    with explained(contents.name), np.errstate(all="ignore"):
        stretches = [
            contents.read([index], first, first + count)[0] for first in {0, (channel.length - count) // 2}
        ]
        return max(qrs_score(samples, rate) for samples in stretches for rate in rates)


def _why(names: Sequence[str], chosen: int, showing: Sequence[int]) -> str:
    others = [f"'{names[index]}'" for index in showing if index != chosen]
    listed = ", ".join(others[:_MOST_NAMED]) + (" and more" if len(others) > _MOST_NAMED else "")
    also = f" They also show in {listed}." if others else ""
    return f"'{names[chosen]}' is analysed, as it shows QRS complexes.{also} Choose another with --channel."
