"""An open, LabVIEW-style ECG lab bench. For teaching, not for diagnosis.

All that a script or one's own VI needs is here. Names load on first use, so that `ecglab --help` is quick.
"""

import importlib
from typing import Any

__version__ = "0.1.0"

_EXPORTS = {
    "daq.files": ("open_recording", "write_recording"),
    "daq.recording": ("Recording",),
    "ecglab.api": ("analyze",),
    "ecglab.conformance": ("check_vi",),
    "ecglab.experiments": ("sweep",),
    "ecglab.scripting": ("chain", "plot"),
    "ecglab.shipped": ("load_bench",),
    "instruments.analysis": ("Analysis",),
    "instruments.core": (
        *("VI", "Port", "Choice", "Integer", "Number", "Switch", "Text"),
        *("Waveform", "Beats", "Measures", "Finding", "Findings", "Feed", "Samples"),
        *("Bench", "EcgLabError", "UsageError"),
    ),
    "instruments.core.benchfile": ("save_bench",),
    "instruments.core.grouping": ("group",),
    "instruments.core.registry": ("register",),
    "instruments.core.rewiring": ("swap",),
    "instruments.core.streaming": ("BeatWindows", "RecursiveFilter", "SlidingFilter"),
    "instruments.filters.base": ("Filter",),
    "instruments.qrs.base": ("Detector", "Found"),
    "instruments.sweep": ("Sweep",),
    "panels.report": ("write_report",),
    "sim.device": ("simulate",),
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'ecglab' has no attribute '{name}'")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
