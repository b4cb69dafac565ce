# What editors and mypy read in place of __init__.py, which loads these names only on first use.
from daq.files import open_recording, write_recording
from daq.recording import Recording
from ecglab.api import analyze
from ecglab.conformance import check_vi
from ecglab.experiments import sweep
from ecglab.scripting import chain, plot
from ecglab.shipped import load_bench
from instruments.analysis import Analysis
from instruments.core import (
    VI,
    Beats,
    Bench,
    Choice,
    EcgLabError,
    Feed,
    Finding,
    Findings,
    Integer,
    Measures,
    Number,
    Port,
    Samples,
    Switch,
    Text,
    UsageError,
    Waveform,
)
from instruments.core.benchfile import save_bench
from instruments.core.grouping import group
from instruments.core.registry import register
from instruments.core.rewiring import swap
from instruments.core.streaming import BeatWindows, RecursiveFilter, SlidingFilter
from instruments.filters.base import Filter
from instruments.qrs.base import Detector, Found
from instruments.sweep import Sweep
from panels.report import write_report
from sim.device import simulate

__version__: str
__all__ = [
    "VI",
    "Analysis",
    "BeatWindows",
    "Beats",
    "Bench",
    "Choice",
    "Detector",
    "EcgLabError",
    "Feed",
    "Filter",
    "Finding",
    "Findings",
    "Found",
    "Integer",
    "Measures",
    "Number",
    "Port",
    "Recording",
    "RecursiveFilter",
    "Samples",
    "SlidingFilter",
    "Sweep",
    "Switch",
    "Text",
    "UsageError",
    "Waveform",
    "analyze",
    "chain",
    "check_vi",
    "group",
    "load_bench",
    "open_recording",
    "plot",
    "register",
    "save_bench",
    "simulate",
    "swap",
    "sweep",
    "write_recording",
    "write_report",
]
