"""Random clicks, drags and keys. pytest-qt fails the test on any exception in a slot or a paint event."""

import random

import pytest

from ecglab.shipped import load_bench
from instruments.core.benchfile import bench_from_json, bench_to_json
from panels.qt import QtCore, QtWidgets
from tests.panels.window.user import user_at

KEYS = "B Del Ctrl+Z Ctrl+Y Ctrl+C Ctrl+V Ctrl+X Ctrl+D Ctrl+U Ctrl+K Ctrl+Shift+N F2 Esc Return Left Down S"
STEPS = 50


def somewhere(user, rng):
    kind = rng.choice(("block", "pin", "wire", "anywhere"))
    if kind == "block" and user.bench.blocks:
        point = user.block(rng.choice(list(user.bench.blocks)))
    elif kind == "pin" and user.diagram.pins():
        point = user.on_canvas(user.diagram.pin_position(rng.choice(user.diagram.pins())))
    elif kind == "wire" and user.bench.wires:
        point = user.wire(rng.choice(list(user.bench.wires)))
    else:
        point = QtCore.QPoint()
    on_canvas = user.canvas.rect().contains(user.canvas.mapFrom(user.window, point))
    return point if on_canvas else user.spot(rng.random(), rng.random())


def act(user, rng):
    choice, start, end = rng.random(), somewhere(user, rng), somewhere(user, rng)
    if choice < 0.2:
        user.click(start)
    elif choice < 0.5:
        user.pull(start, end)
        user.keys(*rng.choices(KEYS.split(), k=rng.random() < 0.3))
        user.release(end)
    elif choice < 0.6:
        listing = user.window.vi_palette.list
        user.until(listing.count)  # it fills shortly after the window opens
        item = listing.item(rng.randrange(listing.count()))
        listing.scrollToItem(item)
        user.drag(user.at(listing.viewport(), listing.visualItemRect(item).center()), end)
    else:
        user.keys(*rng.choices(KEYS.split(), k=2))
    if menu := QtWidgets.QApplication.activePopupWidget():
        rng.choice(menu.actions()).trigger()
        menu.close()
    user.window.floating.close_all()
    user.activate()


@pytest.mark.parametrize("seed", [1])
def test_the_picture_follows_the_bench_and_undo_leads_all_the_way_back(qtbot, seed):
    rng = random.Random(seed)
    with user_at(qtbot, load_bench("platform")) as user:
        original = user.bench
        for _ in range(STEPS):
            act(user, rng)
            assert {name: item.block for name, item in user.diagram.blocks.items()} == user.bench.blocks
            assert user.diagram.wires.keys() == user.bench.wires.keys()
        assert bench_from_json(bench_to_json(user.bench)).wires == user.bench.wires != original.wires
        while user.workbench.undo_label:
            user.workbench.undo()
        assert user.bench == original and user.workbench.runner.acquiring
