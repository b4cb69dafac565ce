"""Right-angled wires that go round blocks and keep off each other. Wires from one output share a trunk."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

Point = tuple[float, float]

STUB = 12.0
TRACK = 6.0
CLEARANCE = 10.0

_TRACKS = 8
_LANES, _ENOUGH_CLEAR = 24, 5
_NEXT_COLUMN = 60.0
# Penalties, each given as the extra length of wire that is accepted to avoid it.
_BEND, _THROUGH_BLOCK, _ON_OTHER_WIRE = 16.0, 2000.0, 400.0
_TRUNK_DISCOUNT = 0.7


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    @classmethod
    def around(cls, a: Point, b: Point, margin: float = 0.0) -> Box:
        (left, right), (top, bottom) = sorted((a[0], b[0])), sorted((a[1], b[1]))
        return cls(left - margin, top - margin, right + margin, bottom + margin)

    def meets(self, other: Box) -> bool:
        across = self.left < other.right and other.left < self.right
        return across and self.top < other.bottom and other.top < self.bottom


class _Segment(NamedTuple):
    """A straight piece of wire: at `level` on one axis, from `low` to `high` on the other."""

    level: float
    low: float
    high: float
    net: Hashable

    def shared_with(self, other: _Segment) -> float:
        if abs(self.level - other.level) >= TRACK - 1:
            return 0.0
        return max(0.0, min(self.high, other.high) - max(self.low, other.low))


class _SegmentIndex:
    """Parallel segments, in buckets by their level so that neighbours are found quickly."""

    def __init__(self) -> None:
        self._buckets: dict[float, set[_Segment]] = defaultdict(set)

    def add(self, segment: _Segment) -> None:
        for bucket in (-1, 0, 1):
            self._buckets[segment.level // TRACK + bucket].add(segment)

    def along(self, segment: _Segment) -> list[_Segment]:
        return [other for other in self._buckets[segment.level // TRACK] if segment.shared_with(other)]


class Router:
    """Lays wires one by one, each on the cheapest of a few lanes. `net` names the output of a wire."""

    def __init__(self, blocks: Iterable[Box]) -> None:
        self._blocks = list(blocks)
        self._across, self._down = _SegmentIndex(), _SegmentIndex()

    def reserve(self, points: Sequence[Point], net: Hashable) -> None:
        for a, b in pairwise(points):
            (self._across if a[1] == b[1] else self._down).add(_segment(a, b, net))

    def reserve_ends(self, start: Point, end: Point, net: Hashable) -> None:
        """Keep the way to both ports free for a wire that is laid later."""
        reach = STUB + 2 * TRACK
        self.reserve([start, (start[0] + reach, start[1])], net)
        self.reserve([(end[0] - reach, end[1]), end], net)

    def route(self, start: Point, end: Point, net: Hashable) -> list[Point]:
        region = Box.around(start, end, STUB + _TRACKS * TRACK)._replace(top=-math.inf, bottom=math.inf)
        blocks = [block for block in self._blocks if block.meets(region)]
        tried, clear = [], 0
        for lane in self._lanes(start, end, blocks):
            path = self._via(start, end, lane, net, blocks)
            penalty, length = self._cost(path, net, blocks)
            tried.append((penalty + length, path))
            clear += not penalty
            if clear == _ENOUGH_CLEAR:
                break
        _, best = min(tried)
        self.reserve(best, net)
        return best

    def _lanes(self, start: Point, end: Point, blocks: list[Box]) -> list[float]:
        if start[1] == end[1] and 0 <= end[0] - start[0] <= _NEXT_COLUMN:
            return [end[1]]
        offsets = [CLEARANCE + track * TRACK for track in range(_TRACKS)]
        beside = {y for block in blocks for by in offsets for y in (block.top - by, block.bottom + by)}
        span = Box.around(start, end)
        between = [block for block in blocks if block.left < span.right and block.right > span.left]
        free = [y for y in beside if not any(b.top - TRACK < y < b.bottom + TRACK for b in between)]
        free.sort(key=lambda y: (abs(y - start[1]) + abs(y - end[1]), -y))
        # The nearest lanes may all be taken, so some of the others are tried too.
        return [end[1], start[1], *free[:_LANES], *free[_LANES::3]]

    def _via(self, start: Point, end: Point, lane: float, net: Hashable, blocks: list[Box]) -> list[Point]:
        leave = self._free_track(start, lane, +1, net, blocks)
        arrive = self._free_track(end, lane, -1, net, blocks)
        corners = [start, (leave, start[1]), (leave, lane), (arrive, lane), (arrive, end[1]), end]
        return list(_without_straight_corners(corners))

    def _free_track(
        self, port: Point, lane: float, direction: int, net: Hashable, blocks: list[Box]
    ) -> float:
        tracks = [port[0] + direction * (STUB + track * TRACK) for track in range(_TRACKS)]
        low, high = min(port[1], lane) - TRACK, max(port[1], lane) + TRACK
        for x in tracks if lane != port[1] else []:
            taken = any(other.net != net for other in self._down.along(_Segment(x, low, high, net)))
            if not taken and not any(map(Box(x - TRACK, low, x + TRACK, high).meets, blocks)):
                return x
        return tracks[0]

    def _cost(self, path: list[Point], net: Hashable, blocks: list[Box]) -> tuple[float, float]:
        """The penalty for crossing blocks and overlapping wires, and the path's length."""
        penalty, length = 0.0, _BEND * len(path)
        for a, b in pairwise(path):
            segment = _segment(a, b, net)
            others = (self._across if a[1] == b[1] else self._down).along(segment)
            trunk = [other for other in others if other.net == net and other.level == segment.level]
            penalty += _THROUGH_BLOCK * sum(map(Box.around(a, b).meets, blocks))
            penalty += _ON_OTHER_WIRE * (len(others) - len(trunk))
            length += (
                segment.high
                - segment.low
                - _TRUNK_DISCOUNT * max(map(segment.shared_with, trunk), default=0.0)
            )
        return penalty, length


def _segment(a: Point, b: Point, net: Hashable) -> _Segment:
    box = Box.around(a, b)
    return (
        _Segment(a[1], box.left, box.right, net) if a[1] == b[1] else _Segment(a[0], box.top, box.bottom, net)
    )


def _without_straight_corners(points: list[Point]) -> Iterator[Point]:
    kept = points[0]
    yield kept
    for point, following in pairwise(points[1:]):
        if not (kept[0] == point[0] == following[0] or kept[1] == point[1] == following[1]):
            kept = point
            yield kept
    yield points[-1]


def distance_to(path: Sequence[Point], point: Point) -> float:
    x, y = point
    boxes = (Box.around(a, b) for a, b in pairwise(path))
    return min(max(box.left - x, x - box.right, box.top - y, y - box.bottom, 0.0) for box in boxes)
