"""What the window shows: a function of the run and the bench, and not of when an edit or a jump was made.

The tables come from one replay of the whole run. While that catches up in the background, and for waveforms
that it no longer holds, a short replay of the visible stretch stands in.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass

from instruments.core.bench import Bench
from instruments.core.engine import Snapshot
from instruments.core.outputs import Consent, Outputs
from instruments.core.replay import LONGEST_SPAN_S, Replay, ReplayJob
from instruments.core.run import Run
from instruments.core.signature import Signature, result_signature
from instruments.core.wires import Waveform

SHORTEST_SPAN_S = 12.0
# Filters and thresholds settle in this. Scrolling back uses it up, down to the least.
LEAD_IN_S, LEAST_LEAD_IN_S = 30.0, 20.0
# A provisional picture need not be as exact, and must come at once.
PROVISIONAL_LEAD_IN_S, LEAST_PROVISIONAL_LEAD_IN_S = 10.0, 4.0
# While it moves on, its beats and findings are only worked out this often, unless an output waits for them.
PROVISIONAL_TABLES_EVERY_S = 3.0
# For the blocks that look ahead. A file that plays is processed a stride at a time.
LOOK_AHEAD_S, STRIDE_S = 6.0, 2.0
# A run that is no longer than this is replayed whole at once.
AT_ONCE_S = 60.0
# The screen is redrawn first, and a slider that is being dragged starts no work that would be thrown away.
JOB_DELAY_S = 0.08


@dataclass(frozen=True)
class Request:
    """All that the window asks of the runner."""

    bench: Bench
    # The time at the right edge of paused displays, and how much the widest of them shows.
    view_s: float | None = None
    span_s: float = SHORTEST_SPAN_S
    enabled: frozenset[Consent] = frozenset()
    # Of a file: how far it has been played, whether it plays on, and how often it has jumped.
    position_s: float | None = None
    playing: bool = False
    jumps: int = 0


@dataclass(frozen=True, eq=False)
class LiveSnapshot(Snapshot):
    """Its tables cover the whole run, unless it is provisional. Its waveforms cover what is on view."""

    run: Run | None = None
    # The newest sample of a live run, or how far a file has been played.
    now_s: float = 0.0
    provisional: bool = False
    # While provisional: the share of the run that has been replayed, and what was found in it.
    share: float = 1.0
    partial: Snapshot | None = None
    # Why there are no results for the whole run, through no fault of one block.
    error: str = ""


class LiveBench:
    """For one thread. `wake` is called from another when the next `step` would have news."""

    def __init__(self, run: Run, wake: Callable[[], None] = lambda: None, *, from_start: bool = True) -> None:
        self.run, self._wake = run, wake
        self._outputs, self._outputs_from_s = Outputs(), run.start_s if from_start else None
        self._request: Request | None = None
        self._signature: Signature | None = None
        self._whole: Replay | None = None
        self._job: ReplayJob | None = None
        self._stretches: list[Replay] = []

    @property
    def is_catching_up(self) -> bool:
        return self._job is not None and not self._job.done

    @property
    def job_age_s(self) -> float:
        return 0.0 if self._job is None else time.monotonic() - self._job.began_s

    def step(self, request: Request) -> LiveSnapshot:
        before, self._request = self._request, request
        edited = before is None or request.bench is not before.bench
        failed = self._job is not None and bool(self._job.error)
        if edited and ((signature := result_signature(request.bench)) != self._signature or failed):
            self._drop_replays()
            self._signature = signature
        end = self.run.end
        self._catch_up(request.bench, end)
        now_s = end / self.run.fs if request.position_s is None else request.position_s
        view_s = now_s if request.view_s is None else request.view_s
        span_s = min(max(request.span_s, SHORTEST_SPAN_S), LONGEST_SPAN_S)
        used = [self._covering(request.bench, view_s - span_s, view_s)]
        self._start_outputs(before, request)
        if self._outputs:
            used.append(newest := self._covering(request.bench, now_s - SHORTEST_SPAN_S, now_s))
            ended = newest.final if request.position_s is None else not request.playing
            self._outputs.step(self._merged(newest), now_s, ended)
        for stretch in [stretch for stretch in self._stretches if stretch not in used]:
            self._stretches.remove(stretch)
            stretch.close()
        if self._whole is None and self._job is None:
            self._job = ReplayJob(self.run, request.bench, delay_s=JOB_DELAY_S, changed=self._wake)
        shown, job = self._merged(used[0]), self._job
        parts = (request.bench, shown.wires, {**shown.statuses, **self._outputs.statuses}, shown.feed)
        if job is None:
            return LiveSnapshot(*parts, self.run, now_s)
        return LiveSnapshot(*parts, self.run, now_s, True, job.share, job.partial, job.error)

    def close(self) -> None:
        self._outputs.close()
        self._drop_replays()

    def _drop_replays(self) -> None:
        job, replays = self._job, [self._whole, *self._stretches]
        self._whole, self._job, self._stretches = None, None, []
        if job is not None:
            job.cancel()
        for replay in filter(None, replays):
            replay.close()

    def _catch_up(self, bench: Bench, end: int) -> None:
        run = self.run
        if self._job is not None:
            if self._job.result is None:
                return
            self._whole, self._job = self._job.result, None
        elif self._whole is None and end - run.start > AT_ONCE_S * run.fs:
            return
        self._whole = self._whole or Replay(run, bench, run.start)
        self._whole.rearrange(bench)
        self._whole.advance(end)

    def _covering(self, bench: Bench, from_s: float, to_s: float) -> Replay:
        """A replay that has the waveforms of this stretch."""
        run = self.run
        from_s = max(from_s, run.start_s)
        if self._whole is not None and self._whole.kept_from_s <= from_s:
            return self._whole
        lead_in_s, least_s = LEAD_IN_S, LEAST_LEAD_IN_S
        if self._whole is None:
            lead_in_s, least_s = PROVISIONAL_LEAD_IN_S, LEAST_PROVISIONAL_LEAD_IN_S
        first = run.index_at(from_s - lead_in_s)
        for stretch in self._stretches:
            settled = stretch.first <= run.index_at(from_s - least_s)
            if settled and stretch.kept_from_s <= from_s and stretch.end >= first:
                stretch.rearrange(bench)
                break
        else:
            self._stretches.append(stretch := Replay(run, bench, first))
        behind = stretch.end < run.index_at(to_s + LOOK_AHEAD_S)
        stop = run.index_at(to_s + LOOK_AHEAD_S + STRIDE_S) if behind else stretch.end
        sparing = self.is_catching_up and not self._outputs
        stretch.advance(stop, tables_every_s=PROVISIONAL_TABLES_EVERY_S if sparing else 0.0)
        return stretch

    def _merged(self, replay: Replay) -> Snapshot:
        near = replay.snapshot()
        if self._whole is None or self._whole is replay:
            return near
        whole = self._whole.snapshot()
        waveforms = {end: wire for end, wire in near.wires.items() if isinstance(wire, Waveform)}
        return Snapshot(whole.bench, {**whole.wires, **waveforms}, whole.statuses, near.feed)

    def _start_outputs(self, before: Request | None, request: Request) -> None:
        is_live = request.position_s is None
        if before is not None and request.jumps != before.jumps:
            self._outputs.close()
        elif before is not None and request.bench is before.bench and request.enabled == before.enabled:
            return
        if not self.run.final if is_live else request.playing:
            from_s = self._outputs_from_s if is_live and before is None else None
            self._outputs.apply(request.bench, request.enabled, from_s)
        else:
            self._outputs.close()
