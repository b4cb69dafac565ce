"""A running bench's readings as one line a second."""

from __future__ import annotations

import math
import sys
import time
from contextlib import closing
from threading import Event

from daq.recorder.session import RecordingSession
from ecglab.commands.interrupt import stop_requests
from ecglab.commands.recover import HOW, mention_abandoned
from instruments.analysis import computed, result_beats, standing_findings
from instruments.core import Bench, EcgLabError, Findings, Measures, Source
from instruments.core.live import LiveSnapshot
from instruments.core.runner import Runner
from panels.formatting import CLASSROOM_NOTE, format_quantity, format_time, has_diagnosis, title_of

SHOWN = {"heart_rate_bpm": "bpm", "sdnn_ms": "ms"}
RECENT_S = 5.0
SHOWN_BEATS = 12
POLL_S = 0.05
FILE_WAIT_S = 2.0


def show_readings(bench: Bench, source: Source, seconds: float | None) -> None:
    """Until the source ends, `seconds` have passed, or Ctrl-C."""
    mention_abandoned()
    with closing(RecordingSession()) as session:
        with Runner(bench) as runner, stop_requests() as stop:
            session.note_bench(bench)
            runner.add_tap(lambda feed: session.tap(feed, source, runner.run))
            runner.start(source)
            told = _follow(runner, session, seconds, stop)
            runner.stop()
            # The last line needs nothing from the far end of a long file.
            runner.wait_idle(None if source.stored_run() is None else FILE_WAIT_S)
            session.spool.flush()
            if runner.snapshot().feed is not None and not runner.error:
                print(reading(runner.snapshot()))
            for problem in sorted(_problems(runner, session) - told):
                print(problem)
        if any(run.unsaved for run in session.runs):
            _settle(session, ask=stop.from_keyboard and sys.stdin is not None and sys.stdin.isatty())
    if runner.error:
        raise EcgLabError(runner.error)


def _follow(runner: Runner, session: RecordingSession, seconds: float | None, stop: Event) -> set[str]:
    """Print a line a second, and each problem when it appears. Gives those that hold at the end."""
    told: set[str] = set()
    started_s, lines = time.monotonic(), 0
    while runner.acquiring and (elapsed_s := time.monotonic() - started_s) < (seconds or math.inf):
        if stop.wait(POLL_S):
            break
        snapshot = runner.snapshot()
        if snapshot.run is None or runner.source is None or elapsed_s < lines + 1:
            continue
        if not lines:
            title = f"{snapshot.bench.name} on {runner.source.describe()}"
            print(f"{title}, {snapshot.run.fs:g} Hz. Ctrl-C ends it.")
        lines, now = int(elapsed_s), _problems(runner, session)
        print(reading(snapshot), *sorted(now - told), sep="\n", flush=True)
        told = now
    return told


def _problems(runner: Runner, session: RecordingSession) -> set[str]:
    snapshot = runner.snapshot()
    failed = [
        f"{snapshot.bench.blocks[block_id].caption}: {status.message}"
        for block_id, status in snapshot.statuses.items()
        if status.state == "failed"
    ]
    warnings = runner.source.warnings() if runner.source else []
    return {*failed, *warnings, *filter(None, [snapshot.error, session.spool.error])}


def _settle(session: RecordingSession, *, ask: bool) -> None:
    """A run from a device goes only if the person says so."""
    if not session.spool.runs():
        return
    if ask:
        print("The run is not saved. Keep it? [Y/n] ", end="", file=sys.stderr, flush=True)
        if sys.stdin.readline().strip().lower() in ("n", "no"):
            for run in session.runs:
                run.settled_s = math.inf
            return
    print(f"Unsaved runs are kept in the spool. {HOW}", file=sys.stderr)


def reading(snapshot: LiveSnapshot) -> str:
    """At the snapshot's present: a file's results reach to its end."""
    now_s = snapshot.now_s
    parts = [f"{format_time(now_s):>7}"]
    for name, unit in SHOWN.items():
        past = [wire.before(now_s) for wire in computed(snapshot, Measures).values()]
        recent = [wire.since(wire.until_s - RECENT_S) for wire in past]
        values = [float(wire.columns[name][-1]) for wire in recent if len(wire) and name in wire.columns]
        parts.append(f"{title_of(name)} {format_quantity(values[-1] if values else None, unit):>8}")
    beats = result_beats(snapshot)
    labels = "" if beats is None else "".join(beats.before(now_s).labels[-SHOWN_BEATS:])
    parts.append(f"Beats {labels:<{SHOWN_BEATS}}")
    standing = {finding.code for finding in standing_findings(snapshot)}
    raised = [
        finding
        for wire in computed(snapshot, Findings).values()
        for finding in wire.items
        if finding.level != "green"
        and finding.code in standing
        and finding.holds_between(min(wire.until_s, now_s) - RECENT_S, now_s)
    ]
    calm = "none" if any(wire.items for wire in computed(snapshot, Findings).values()) else "not checked"
    alarms = ", ".join(dict.fromkeys(title_of(finding.code) for finding in raised)) or calm
    note = [CLASSROOM_NOTE] if has_diagnosis(raised) else []
    return "   ".join([*parts, f"Alarms: {alarms}", *note])
