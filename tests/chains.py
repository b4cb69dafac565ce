"""Small benches and signals that many tests share."""

import numpy as np

from instruments.core import Bench, Feed, Waveform, run_bench


def chen_chain():
    """The five VIs of the platform bench, without its indicators."""
    bench = Bench(name="chain").add("source", "source").add("baseline", "median-baseline")
    bench = (
        bench.add("denoise", "wavelet-denoise")
        .add("qrs", "so-chan")
        .add("rhythm", "flowchart")
        .add("hrv", "hrv")
    )
    for origin, to in [
        ("source.ecg", "baseline.signal"),
        ("baseline.filtered", "denoise.signal"),
        ("denoise.filtered", "qrs.ecg"),
        ("denoise.filtered", "rhythm.ecg"),
        ("qrs.beats", "rhythm.beats"),
        ("rhythm.beats", "hrv.beats"),
    ]:
        bench = bench.connect(origin, to)
    return bench


def feed_of(samples, fs=500, unit="mV"):
    return Feed(Waveform(np.asarray(samples, dtype=float), fs, unit=unit))


def through(vi_id, samples, fs=500, **controls):
    """The snapshot of one VI, called "vi", fed with the samples."""
    bench = Bench().add("source", "source").add("vi", vi_id, **controls)
    for port in bench.blocks["vi"].inputs:
        bench = bench.connect("source.ecg", f"vi.{port}")
    return run_bench(bench, feed_of(samples, fs))


def in_chunks(feed, size):
    return [feed.cut(at, at + size) for at in range(feed.signal.start, feed.signal.end, size)]
