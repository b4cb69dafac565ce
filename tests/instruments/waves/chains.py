"""Benches that give the wave VIs the simulator's true beats, so that no detector is on trial."""

from dataclasses import replace

from instruments.core import Beats, Bench, run_bench
from sim.device import simulate

SUPPLY = {"beats": "waves.beats", "amplitudes": "amplitudes.amplitudes", "ecg": "source.ecg"}


def heart(seconds=12, fs=250, **knobs):
    return simulate(seconds, fs, **knobs)


def changed(feed, samples, **fields):
    return replace(feed, signal=replace(feed.signal, samples=samples, **fields))


def only_leads(feed, *names):
    rows = [feed.signal.channels.index(name) for name in names]
    return replace(changed(feed, feed.signal.samples[rows], channels=names), lead=0)


def run(feed, *vi_ids, labelled=True, **controls):
    """The snapshot of the delineator, the lead amplitudes and some rules, each with its id as block id."""
    truth = feed.reference
    columns = {name: truth.columns[name] for name in ("rr_s", "label")[: 1 + labelled]}
    bench = Bench().add("source", "source").add("waves", "delineator").add("amplitudes", "lead-amplitudes")
    bench = bench.connect("source.reference", "waves.beats").connect("source.ecg", "waves.ecg")
    bench = bench.connect("source.reference", "amplitudes.beats").connect("source.leads", "amplitudes.leads")
    for vi_id in vi_ids:
        bench = bench.add(vi_id, vi_id, **controls)
        for port in bench.blocks[vi_id].inputs:
            bench = bench.connect(SUPPLY[port], f"{vi_id}.{port}")
    snapshot = run_bench(bench, replace(feed, reference=Beats(truth.time_s, columns, truth.until_s)))
    assert {status.state for status in snapshot.statuses.values()} == {"running"}, snapshot.statuses
    return snapshot


def findings(feed, vi_id, **options):
    return {item.code: item for item in run(feed, vi_id, **options).output(f"{vi_id}.findings").items}


def flagged(feed, vi_id, **options):
    """The codes that are not green. At least one check must have been made."""
    found = findings(feed, vi_id, **options)
    assert found
    return {code for code, item in found.items() if item.level != "green"}


def why_not(feed, vi_id):
    """The warnings of a rule that must have given no finding."""
    snapshot = run(feed, vi_id)
    assert not snapshot.output(f"{vi_id}.findings").items
    return " ".join(snapshot.statuses[vi_id].warnings)
