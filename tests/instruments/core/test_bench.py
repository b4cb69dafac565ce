import json
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from instruments.core import Bench, EcgLabError, Terminal, UsageError, run_bench
from instruments.core.bench import Note, PanelItem
from instruments.core.benchfile import bench_from_json, bench_to_json, load_bench_file, save_bench
from instruments.core.rewiring import insert, remove_and_heal, swap, swap_candidates
from sim.device import simulate
from tests.chains import chen_chain


@pytest.mark.parametrize(
    ("edit", "complaint"),
    [
        (
            lambda b: b.connect("qrs.beats", "denoise.signal"),
            "carries Beats, but denoise.signal takes Waveform",
        ),
        (lambda b: b.connect("qrs.slope", "baseline.signal"), "loop"),
        (lambda b: b.connect("qrs.slopes", "denoise.signal"), "Did you mean 'slope'"),
        (lambda b: b.add("x", "so-chen"), "Did you mean 'so-chan'"),
        (lambda b: b.add("qrs", "so-chan"), "Try 'qrs-2'"),
        (lambda b: b.add("device", "gain"), "cannot be called"),
        (lambda b: b.set("qrs", treshold_param=3), "Did you mean 'threshold_param'"),
        (lambda b: b.set("qrs", threshold_param=99), "from 1 to 16"),
        (lambda b: b.set("qrs", threshold_param="nan"), "from 1 to 16"),
        (lambda b: b.set("denoise", level=2.5), "whole number"),
        (lambda b: b.set("denoise", wavelet="db99"), "one of: haar"),
        (lambda b: swap(b, "qrs", "notch"), "VIs that fit"),
    ],
)
def test_a_wrong_edit_is_refused_with_the_remedy(edit, complaint):
    with pytest.raises(UsageError, match=complaint):
        edit(chen_chain())


def test_typed_text_becomes_the_controls_type():
    bench = chen_chain().set("qrs", as_published="on", threshold_param="4").set("denoise", wavelet="DB4")
    assert bench.blocks["qrs"].controls == {"as_published": True, "threshold_param": 4.0}
    assert bench.blocks["denoise"].controls == {"wavelet": "db4"}


def test_swap_keeps_the_wires():
    bench = chen_chain().set("denoise", level=2)
    assert {"notch", "gain"} <= {vi.id for vi in swap_candidates(bench, "denoise")}
    swapped = swap(bench, "denoise", "gain")
    assert swapped.feeding("denoise") == {"signal": Terminal("baseline", "filtered")}
    assert swapped.feeding("qrs") == {"ecg": Terminal("denoise", "scaled")}
    assert swapped.blocks["denoise"].controls == {}


def test_swap_keeps_a_scope_on_an_inner_signal():
    bench = (
        swap(chen_chain(), "qrs", "pan-tompkins")
        .add("stage", "scope")
        .connect("qrs.integrated", "stage.signal")
    )
    swapped = swap(bench.connect("qrs.threshold", "stage.overlay"), "qrs", "so-chan")
    assert swapped.feeding("stage") == {
        "signal": Terminal("qrs", "slope"),
        "overlay": Terminal("qrs", "threshold"),
    }


def test_deleting_an_inserted_filter_heals_the_wire():
    bench = chen_chain()
    spliced = insert(bench.add("notch", "notch"), "notch", Terminal("qrs", "ecg"))
    assert spliced.feeding("qrs") == {"ecg": Terminal("notch", "filtered")}
    assert remove_and_heal(spliced, "notch") == bench


def test_a_saved_bench_opens_whole(tmp_path):
    bench = chen_chain().update("qrs", title="Détecteur <b>", position=(10.0, -4.5), bypassed=True)
    bench = replace(
        bench, notes=(Note("a\nb", (1.0, 2.0)),), panel=(PanelItem("qrs", (0, 1, 2, 3), "x", "knob"),)
    )
    save_bench(bench, tmp_path / "b.json")
    with_defaults = {name: replace(block, controls=block.values) for name, block in bench.blocks.items()}
    assert load_bench_file(tmp_path / "b.json") == replace(bench, blocks=with_defaults)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_bench_saved_by_notepad_opens(encoding):
    assert bench_from_json(bench_to_json(Bench(name="Übung")).encode(encoding)).name == "Übung"


def test_an_unknown_vi_is_a_placeholder_that_survives_saving():
    text = bench_to_json(chen_chain()).replace('"wavelet-denoise"', '"os.system"')
    bench = bench_from_json(text)
    assert bench_to_json(bench) == text
    statuses = run_bench(bench, simulate(2)).statuses
    assert [statuses[name].state for name in ("baseline", "denoise", "qrs")] == [
        "running",
        "failed",
        "waiting",
    ]
    assert "There is no VI 'os.system'" in statuses["denoise"].message


def test_a_failed_save_harms_nothing(tmp_path):
    with pytest.raises(EcgLabError, match="Cannot write"):
        save_bench(Bench(), tmp_path / "missing" / "b.json")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("", "not a readable bench"),
        ("[" * 100_000, "not a readable bench"),
        ('{"format": 99}', "Upgrade ecglab"),
        ('{"format": 1, "blocks": [{"id": "a"}]}', "'vi' must be text"),
        ('{"format": 1, "blocks": [], "wires": [{"from": "a.b", "to": "c.d"}]}', "no block"),
    ],
    ids=range(5),
)
def test_a_damaged_bench_names_the_cause(text, complaint):
    with pytest.raises(EcgLabError, match=complaint):
        bench_from_json(text)


ANY_JSON = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.text()
    | st.sampled_from(["qrs.slope", "gain"]),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.text(max_size=5), inner, max_size=3),
    max_leaves=4,
)
SECOND = simulate(1)


@settings(max_examples=300)
@given(st.data(), ANY_JSON)
def test_any_damage_gives_a_bench_or_a_clear_error(data, junk):
    bench = replace(chen_chain(), notes=(Note("n"),), panel=(PanelItem("qrs", (0, 0, 1, 1)),))
    document = holder = json.loads(bench_to_json(bench))
    while True:
        key = data.draw(st.sampled_from(list(holder) if isinstance(holder, dict) else range(len(holder))))
        if not (isinstance(holder[key], dict | list) and holder[key] and data.draw(st.integers(0, 4))):
            break
        holder = holder[key]
    holder[key] = junk
    try:
        opened = bench_from_json(json.dumps(document))
    except EcgLabError as error:
        assert "bench" in str(error)
    else:
        assert bench_from_json(bench_to_json(opened).encode()).wires == opened.wires
        assert not any(status.crashed for status in run_bench(opened, SECOND).statuses.values())
