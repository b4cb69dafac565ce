"""One suite for every registered VI."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ecglab import conformance
from instruments.core import VI, Indicator, Port, Waveform
from instruments.core.benchfile import bench_from_json, bench_to_json
from instruments.core.registry import catalog, discover

discover("daq.outputs")
SHIPPED = {vi.id: vi for vi in catalog().values() if vi.__module__.startswith(("instruments.", "daq."))}
COMPUTING = sorted(
    name for name, vi in SHIPPED.items() if not issubclass(vi, Indicator) and not vi.side_effects
)


@pytest.mark.parametrize("vi_id", sorted(SHIPPED))
def test_keeps_the_rules(vi_id):
    conformance.check_vi(SHIPPED[vi_id])


@pytest.mark.parametrize("vi_id", COMPUTING)
@settings(max_examples=5)
@given(
    sizes=st.lists(st.integers(0, 900), min_size=1, max_size=8).filter(
        lambda sizes: sum(sizes) > 20 * len(sizes)
    ),
    fs=st.sampled_from([100, 128, 250, 500, 1000, 2048]),
    gaps=st.booleans(),
)
def test_any_chunking_gives_the_same_result(vi_id, sizes, fs, gaps):
    feed = conformance.signal(fs)
    conformance.check_chunking(SHIPPED[vi_id], conformance.with_gaps(feed) if gaps else feed, sizes)


@pytest.mark.parametrize("vi_id", sorted(SHIPPED))
def test_survives_save_and_load(vi_id):
    bench = conformance.harness(SHIPPED[vi_id], {})
    loaded = bench_from_json(bench_to_json(bench))
    assert loaded.wires == bench.wires
    assert [block.values for block in loaded.blocks.values()] == [
        block.values for block in bench.blocks.values()
    ]


class Demeaner(VI):
    """Subtracts each chunk's own mean."""

    id, title = "demeaner", "Demeaner"
    inputs, outputs = {"signal": Port(Waveform)}, {"filtered": Port(Waveform)}

    def process(self, signal):
        return signal.with_samples(signal.samples - signal.samples.sum() / max(len(signal), 1))


class Brittle(Demeaner):
    """Cannot take an empty chunk."""

    id = "brittle"

    def process(self, signal):
        return signal.with_samples(signal.samples + 0 * np.max(signal.samples))


@pytest.mark.parametrize(
    ("vi", "complaint"), [(Demeaner, "depends on the chunking"), (Brittle, r"ValueError.*line \d+")]
)
def test_catches_a_vi_that_breaks_the_rules(vi, complaint):
    with pytest.raises(conformance.ConformanceError, match=complaint):
        conformance.check_vi(vi)
    assert vi.id not in catalog()
