from dataclasses import replace
from itertools import combinations, pairwise

import pytest

from ecglab.shipped import load_bench, shipped_benches
from instruments.core import Bench
from instruments.core.bench import Note
from instruments.core.registry import catalog
from panels.diagram.geometry import block_rect, note_rect
from panels.diagram.layout import tidy
from panels.diagram.palette import search
from panels.diagram.routing import Box, Router
from panels.diagram.scene import Scene


def rects_of(bench):
    notes = [note_rect(note).translated(*note.position) for note in bench.notes]
    return [*(block_rect(bench, block) for block in bench.blocks.values()), *notes]


@pytest.mark.parametrize("name", shipped_benches())
@pytest.mark.parametrize("aspect", [None, 1.5, 4])
def test_nothing_overlaps_as_shipped_or_tidied_and_wires_go_round_blocks(qapp, name, aspect):
    bench = load_bench(name)
    if aspect:
        bench = tidy(replace(bench, notes=(Note("Two words " * 30), Note("One"))), aspect)
    assert not any(a.intersects(b) for a, b in combinations(rects_of(bench), 2))
    scene = Scene()
    scene.show_bench(bench)
    boxes = [item.box for item in scene.blocks.values()]
    for wire in scene.wires.values():
        assert wire.points[0][0] < wire.points[-1][0]
        assert not any(box.meets(Box.around(a, b)) for a, b in pairwise(wire.points) for box in boxes)


def test_tidy_takes_an_empty_bench_and_every_vi_at_once(qapp):
    bench = tidy(Bench())
    for vi_id in catalog():
        bench = bench.add(vi_id, vi_id)
    assert not any(a.intersects(b) for a, b in combinations(rects_of(tidy(bench)), 2))


def test_a_wire_to_a_block_on_the_left_goes_round_both():
    blocks = [Box(0, 0, 100, 80), Box(300, 0, 400, 80)]
    path = Router(blocks).route((400, 30), (0, 30), "net")
    assert (path[0], path[-1]) == ((400, 30), (0, 30))
    assert all(a[0] == b[0] or a[1] == b[1] for a, b in pairwise(path))
    assert not any(box.meets(Box.around(a, b)) for a, b in pairwise(path) for box in blocks)


def test_wires_from_different_outputs_take_different_tracks():
    router = Router([])
    first, second = router.route((0, 0), (60, 200), "a"), router.route((0, 20), (60, 220), "b")
    assert first[1][0] != second[1][0]


@pytest.mark.parametrize(
    ("query", "best"),
    [
        ("source", "source"),
        ("SO CHAN", "so-chan"),
        ("hrv", "hrv"),
        ("savitzkygolayqrs", "savitzky-golay"),
        ("flow", "flowchart"),
        ("wavel", "wavelet-denoise"),
    ],
)
def test_search_puts_the_obvious_vi_first(query, best):
    assert search(query, catalog().values())[0].id == best
