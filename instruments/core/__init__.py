"""The engine: wire types, the VI base, controls, the bench graph, the runner and bench files."""

from instruments.core.bench import Bench, Block, Terminal
from instruments.core.controls import Choice, Integer, Number, Switch, Text
from instruments.core.engine import Snapshot, run_bench
from instruments.core.errors import EcgLabError, UsageError
from instruments.core.source import Feed, Source
from instruments.core.vi import VI, Indicator, Port
from instruments.core.wires import Beats, Finding, Findings, Measures, Samples, Waveform

__all__ = [
    "VI",
    "Beats",
    "Bench",
    "Block",
    "Choice",
    "EcgLabError",
    "Feed",
    "Finding",
    "Findings",
    "Indicator",
    "Integer",
    "Measures",
    "Number",
    "Port",
    "Samples",
    "Snapshot",
    "Source",
    "Switch",
    "Terminal",
    "Text",
    "UsageError",
    "Waveform",
    "run_bench",
]
