"""The bench that a list of RR intervals is analysed with: a bench for an ECG would find none in it."""

from __future__ import annotations

from dataclasses import replace

from instruments.core import Bench
from instruments.core.bench import PanelItem
from instruments.hrv.full import FullHrv
from instruments.hrv.rr_list import RrList
from instruments.hrv.time_domain import TimeDomainHrv

# By block: its VI, title, controls and tile.
_INDICATORS = {
    "tachogram": ("hrv-plot", "Tachogram", {"plot": "tachogram"}, (0, 0, 16, 6)),
    "rate": ("number", "Heart rate", {"measure": "heart_rate_bpm", "value": "overall"}, (16, 0, 4, 3)),
    "sdnn": ("number", "SDNN", {"measure": "sdnn_ms", "value": "overall"}, (20, 0, 4, 3)),
    "hrv-table": ("table", "HRV", {}, (16, 3, 8, 9)),
    "spectrum": ("hrv-plot", "HRV spectrum", {"plot": "spectrum"}, (0, 6, 6, 6)),
    "poincare": ("hrv-plot", "Poincaré plot", {"plot": "poincare"}, (6, 6, 5, 6)),
    "histogram": ("hrv-plot", "NN histogram", {"plot": "histogram"}, (11, 6, 5, 6)),
}


def reads_rr_lists(bench: Bench) -> bool:
    return any(block.vi_id == RrList.id for block in bench.blocks.values())


def rr_bench(like: Bench) -> Bench:
    """The bench itself if it reads RR lists. Otherwise one that does, with the settings of its HRV block."""
    if reads_rr_lists(like):
        return like
    own = (block for block in like.blocks.values() if block.vi and issubclass(block.vi, TimeDomainHrv))
    bench = Bench(name="RR list", description="The rate and HRV of a list of RR intervals.")
    bench = bench.add("source", "source").add("beats", RrList.id)
    bench = bench.add("hrv", FullHrv.id, **next((block.controls for block in own), {}))
    bench = bench.connect("source.ecg", "beats.intervals").connect("beats.beats", "hrv.beats")
    bench = bench.update("beats", position=(224.0, 0.0)).update("hrv", position=(448.0, 0.0))
    for index, (name, (vi_id, title, controls, _)) in enumerate(_INDICATORS.items()):
        bench = bench.add(name, vi_id, **controls).connect("hrv.measures", f"{name}.measures")
        bench = bench.update(name, title=title, position=(704.0 + 224 * (index % 2), 48.0 * index - 144))
    panel = tuple(PanelItem(name, cell) for name, (*_, cell) in _INDICATORS.items())
    return replace(bench, panel=panel).with_source(like.source, like.source_controls)
