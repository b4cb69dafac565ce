"""PhysioNet's annotation codes, and the four classes of beat that they fall into."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from instruments.core import Beats

_SYMBOLS = {"N": "NLRBejn", "S": "AaJS", "V": "VEr", "Q": "FfQ/?"}
BEAT_CLASSES = {symbol: label for label, symbols in _SYMBOLS.items() for symbol in symbols}

# The property by which a file says that its beats come from a bench, and the words for it.
DETECTED = {"beats": "detected"}
DETECTED_REMARK = "The annotated beats were found by ecglab. They are no reference annotations."


def are_detected(properties: Mapping[str, str]) -> bool:
    return DETECTED.items() <= properties.items()


def annotated_beats(time_s: ArrayLike, symbols: Sequence[str], until_s: float) -> Beats | None:
    """Beats in time order from their codes, or None if there are none."""
    if not len(symbols):
        return None
    order = np.argsort(time_s, kind="stable")
    labels = np.array([BEAT_CLASSES[symbol] for symbol in symbols])
    return Beats.at(np.asarray(time_s)[order], until_s, label=labels[order], symbol=np.array(symbols)[order])


def beat_symbols(beats: Beats) -> list[str]:
    """The annotators' own codes if there are any. The four class labels are valid codes too."""
    return [str(symbol) for symbol in beats.columns.get("symbol", beats.labels)]
