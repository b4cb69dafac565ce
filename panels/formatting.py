"""Names, numbers and times as a person reads them."""

import math
from collections import Counter
from collections.abc import Iterable

from instruments.core import Beats, Finding

DASH = "—"
BEAT_NAMES = {"N": "Normal", "S": "APC", "V": "PVC", "Q": "Not classified"}
CLASSROOM_NOTE = "A classroom result, not a diagnosis. It can be an artefact."

# These describe the recording or the rate, and name no condition of the heart.
_NO_DIAGNOSIS = {"signal_quality", "bradycardia", "tachycardia"}
_RANGES = (
    "p_wave",
    "p_height",
    "p_duration",
    "pr_interval",
    "r_wave",
    "qrs_duration",
    "t_height",
    "qt_interval",
    "rr_change",
)
_TITLES = {
    "av_block_wenckebach": "Wenckebach block",
    "av_block_mobitz_2": "Mobitz II block",
    "av_block_2_to_1": "2:1 AV block",
    "av_block_complete": "Complete AV block",
}
_CLEAR_TITLES = {"signal_quality": "Good signal", "hidden_p": "P waves seen", "verdict": "Normal"}
_CLEAR_TITLES |= {"av_block_wenckebach": "No Wenckebach block", "av_block_mobitz_2": "No Mobitz II block"}
_UNIT_SUFFIXES = ("_bpm", "_ms2", "_ms", "_s", "_mv", "_hz", "_percent", "_deg", "_nu", "_db")
_CAPITALS = {"af", "apc", "hf", "hrv", "lf", "lvh", "mi", "nn", "p", "pr", "pvc", "q", "qrs", "qt", "r"}
_CAPITALS |= {"rmssd", "rr", "s", "sd1", "sd2", "sdnn", "sdsd", "snr", "st", "t", "vf", "vlf", "vt"}
_SPELLINGS = {word: word.upper() for word in _CAPITALS} | {"pnn50": "pNN50", "qtc": "QTc", "ecg": "ECG"}
_SPELLINGS |= {"alpha1": "α1", "alpha2": "α2", "dfa": "DFA", "sdann": "SDANN", "lf/hf": "LF/HF"}
_SPELLINGS |= {"se": "Se", "ppv": "+P"}


def title_of(name: str) -> str:
    """`sdnn_ms` is "SDNN", and `old_inferior_mi` is "Old inferior MI"."""
    if name in _TITLES:
        return _TITLES[name]
    suffix = next((suffix for suffix in _UNIT_SUFFIXES if name.endswith(suffix)), "")
    first, *rest = name.removesuffix(suffix).replace("lf_hf", "lf/hf").split("_")
    return " ".join(
        [_SPELLINGS.get(first, first.capitalize()), *(_SPELLINGS.get(word, word) for word in rest)]
    )


def finding_title(finding: Finding) -> str:
    """A clear check reads "No PVC". A tick beside the bare name would say that there is one."""
    title = title_of(finding.code)
    if finding.level != "green":
        return title
    first, space, rest = title.partition(" ")
    inside_a_sentence = (first if first.lower() in _SPELLINGS else first.lower()) + space + rest
    return (
        _CLEAR_TITLES.get(finding.code)
        or f"{'Normal' if finding.code in _RANGES else 'No'} {inside_a_sentence}"
    )


def has_diagnosis(findings: Iterable[Finding]) -> bool:
    """Whether any of them could frighten a student, and so needs CLASSROOM_NOTE beside it."""
    return any(finding.level != "green" and finding.code not in _NO_DIAGNOSIS for finding in findings)


def format_number(value: float | None, decimals: int | None = None) -> str:
    """A number, to three figures unless told otherwise. A dash for what was not measured."""
    if value is None or not math.isfinite(value):
        return DASH
    if decimals is None and abs(value) < 100:
        return f"{value + 0.0:.3g}".replace("-", "−", int(value < 0))
    return f"{value:z.{decimals or 0}f}".replace("-", "−")


def format_time(time_s: float, decimals: int = 0) -> str:
    """Time from the start as m:ss, or h:mm:ss."""
    minutes, seconds = divmod(round(max(time_s, 0.0), decimals), 60)
    hours, minutes = divmod(int(minutes), 60)
    tail = f"{seconds:0{3 + decimals if decimals else 2}.{decimals}f}"
    return f"{hours}:{minutes:02d}:{tail}" if hours else f"{minutes}:{tail}"


def format_quantity(value: float | None, unit: str) -> str:
    return f"{format_number(value, 0 if isinstance(value, int) else None)} {unit}".rstrip()


def beat_mark(label: object) -> str:
    """A beat's label on a trace, where Q is a wave."""
    return "?" if label == "Q" else str(label)


def beat_counts(beats: Beats) -> str:
    """Such as "75 (73 N, 2 V)", or just "75" where no block labels them."""
    counts = Counter(beats.labels.tolist() if "label" in beats.columns else ())
    kinds = ", ".join(f"{counts[label]} {label}" for label in BEAT_NAMES if counts[label])
    return f"{len(beats)} ({kinds})" if kinds else str(len(beats) or "none")
