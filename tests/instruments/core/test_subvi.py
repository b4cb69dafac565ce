from dataclasses import replace

import pytest

import ecglab
from ecglab.shipped import shipped_benches
from instruments.core import EcgLabError, Terminal, UsageError, run_bench
from instruments.core.bench import PanelItem
from instruments.core.benchfile import bench_from_json, bench_to_json
from instruments.core.grouping import group, ungroup
from instruments.plugins.user_vis import load_plugins, save_subvi
from tests.chains import chen_chain, in_chunks

FEED = ecglab.simulate(30, rhythm="pvc")


def result(bench):
    return ecglab.analyze(FEED, bench=bench).to_json()


@pytest.mark.parametrize("inside", [["baseline", "denoise"], ["qrs", "rhythm"], list(chen_chain().blocks)])
def test_grouping_saving_and_opening_change_no_result(inside):
    bench = chen_chain().set("denoise", threshold=1)
    grouped = bench_from_json(bench_to_json(group(bench, inside, "sub")))
    assert set(grouped.blocks) == {"source", "sub"} | set(bench.blocks) - set(inside)
    assert result(grouped) == result(bench)
    assert ungroup(grouped, "sub")[0].wires == bench.wires


@pytest.mark.parametrize("name", shipped_benches())
def test_grouping_a_whole_bench_loses_no_finding_or_measure(name):
    bench = ecglab.load_bench(name)
    grouped, plain = result(group(bench, bench.blocks, "sub")), result(bench)
    for each in (grouped, plain):
        each["findings"].sort(key=lambda finding: finding["code"])
        each["warnings"].sort()
    assert grouped == plain


def test_a_subvi_streams_and_nests():
    nested = group(group(chen_chain(), ["baseline", "denoise"], "clean"), ["clean", "qrs", "rhythm"], "all")
    streamed = run_bench(nested, in_chunks(FEED, 25)).output("all.beats")
    assert streamed.labels.tolist() == FEED.reference.labels.tolist()
    assert result(nested.set("all", **{"clean/denoise/threshold": 20})) == result(
        chen_chain().set("denoise", threshold=20)
    )


def test_settings_and_pinned_controls_come_out_again():
    bench = replace(chen_chain(), panel=(PanelItem("qrs", (0, 0, 2, 2), "threshold_param", "knob"),))
    grouped = group(bench, ["qrs"], "sub").set("sub", **{"qrs/threshold_param": 4})
    assert grouped.panel[0].control in grouped.blocks["sub"].vi.controls
    opened, ids = ungroup(grouped, "sub")
    assert (ids, opened.panel, opened.blocks["qrs"].controls) == (
        ["qrs"],
        bench.panel,
        {"threshold_param": 4},
    )


def test_a_blocks_own_tile_comes_back_when_the_subvi_is_opened():
    bench = replace(chen_chain(), panel=(PanelItem("rhythm", (12, 4, 11, 8)),))
    grouped = bench_from_json(bench_to_json(group(bench, ["qrs", "rhythm"], "sub")))
    assert grouped.panel == ()
    assert ungroup(grouped, "sub")[0].panel == bench.panel


def test_a_selection_with_a_hole_is_refused():
    with pytest.raises(UsageError, match="blocks between"):
        group(chen_chain(), ["baseline", "qrs"], "sub")


def test_a_missing_vi_inside_is_named_and_survives_saving():
    text = bench_to_json(group(chen_chain(), ["baseline", "denoise"], "sub")).replace(
        "wavelet-denoise", "gone"
    )
    bench = bench_from_json(text)
    assert bench_to_json(bench) == text
    with pytest.raises(EcgLabError, match="Inside: There is no VI 'gone'"):
        result(bench)


def test_a_saved_subvi_is_reused_and_travels_with_the_bench():
    path = save_subvi(group(chen_chain(), ["baseline", "denoise"], "sub", "Clean up").blocks["sub"])
    try:
        bench = ecglab.chain("subvi-clean-up", "so-chan", "flowchart", "hrv")
    finally:
        path.unlink()
        load_plugins()
    assert bench.feeding("so-chan") == {"ecg": Terminal("subvi-clean-up", "filtered")}
    assert result(bench_from_json(bench_to_json(bench))) == result(chen_chain())


def test_the_blocks_inside_subvis_count_towards_the_limit():
    def wider(bench):
        """Five copies of its one block, as one SubVI."""
        block, copies = bench.blocks["sub"], bench.remove("sub")
        for number in range(5):
            copies = copies.with_block(replace(block, id=f"copy{number}"))
        return copies

    bench = ecglab.Bench().add("sub", "gain")
    for _ in range(4):
        bench = group(copies := wider(bench), copies.blocks, "sub")
    with pytest.raises(UsageError, match="at most 1000 blocks"):
        group(copies := wider(bench), copies.blocks, "sub")
    two = bench.with_block(replace(bench.blocks["sub"], id="twin"))
    with pytest.raises(EcgLabError, match="more than 1000 blocks, with those inside SubVIs"):
        bench_from_json(bench_to_json(two))
