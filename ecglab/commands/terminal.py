"""A running bench's readings as one line a second."""

from __future__ import annotations

import math
import time
from contextlib import closing

from daq.recorder.session import RecordingSession
from ecglab.commands.interrupt import stop_requests
from ecglab.commands.recover import mention_abandoned
from instruments.analysis import computed, result_beats
from instruments.core import Bench, EcgLabError, Findings, Measures, Snapshot, Source
from instruments.core.runner import Runner
from panels.formatting import format_quantity, format_time, title_of

SHOWN = {"heart_rate_bpm": "bpm", "sdnn_ms": "ms"}
RECENT_S = 5.0
SHOWN_BEATS = 12
POLL_S = 0.05


def show_readings(bench: Bench, source: Source, seconds: float | None) -> None:
    """Until the source ends, `seconds` have passed, or Ctrl-C."""
    told: set[str] = set()
    mention_abandoned()
    with closing(RecordingSession()) as session, Runner(bench) as runner, stop_requests() as stop:
        session.note_bench(bench, source)
        runner.add_tap(lambda feed: session.tap(feed, source))
        runner.start(source)
        started_s, lines = time.monotonic(), 0
        while runner.acquiring and (elapsed_s := time.monotonic() - started_s) < (seconds or math.inf):
            if stop.wait(POLL_S):
                break
            snapshot = runner.snapshot()
            if snapshot.feed is None or elapsed_s < lines + 1:
                continue
            if not lines:
                print(f"{bench.name} on {source.describe()}, {snapshot.feed.signal.fs:g} Hz. Ctrl-C ends it.")
            lines = int(elapsed_s)
            failed = [status.message for status in snapshot.statuses.values() if status.state == "failed"]
            now = {*failed, *source.warnings()}
            print(reading(snapshot), *sorted(now - told), sep="\n", flush=True)
            told = now
        runner.stop()
        runner.wait_idle()
        if runner.error:
            raise EcgLabError(runner.error)
        if runner.snapshot().feed is not None:
            print(reading(runner.snapshot()))


def reading(snapshot: Snapshot) -> str:
    now_s = 0.0 if snapshot.feed is None else snapshot.feed.signal.until_s
    parts = [f"{format_time(now_s):>7}"]
    for name, unit in SHOWN.items():
        recent = [wire.since(wire.until_s - RECENT_S) for wire in computed(snapshot, Measures).values()]
        values = [float(wire.columns[name][-1]) for wire in recent if len(wire) and name in wire.columns]
        parts.append(f"{title_of(name)} {format_quantity(values[-1] if values else None, unit):>8}")
    beats = result_beats(snapshot)
    parts.append(f"Beats {'' if beats is None else ''.join(beats.labels[-SHOWN_BEATS:]):<{SHOWN_BEATS}}")
    alarms = [
        title_of(finding.code)
        for wire in computed(snapshot, Findings).values()
        for finding in wire.items
        if finding.level != "green" and finding.holds_between(wire.until_s - RECENT_S, math.inf)
    ]
    calm = "none" if any(wire.items for wire in computed(snapshot, Findings).values()) else "not checked"
    return "   ".join([*parts, f"Alarms: {', '.join(dict.fromkeys(alarms)) or calm}"])
