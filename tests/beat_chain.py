"""The detector and classifier of the full bench on their own, with review and score after them."""

from daq.files import open_recording
from instruments.core import Bench, Feed, run_bench
from instruments.matching import compare_beats
from tests.chains import feed_of

WIRES = [
    ("source.ecg", "baseline.signal"),
    ("baseline.filtered", "qrs.ecg"),
    ("qrs.beats", "classifier.beats"),
    ("baseline.filtered", "classifier.ecg"),
    ("classifier.beats", "review.beats"),
    ("source.ecg", "review.ecg"),
    ("review.beats", "hrv.beats"),
    ("review.beats", "score.beats"),
    ("source.reference", "score.reference"),
]
BLOCKS = {
    "source": "source",
    "baseline": "median-baseline",
    "qrs": "shape-qrs",
    "classifier": "beat-classifier",
}


def beat_chain():
    bench = Bench(name="beats")
    for block_id, vi_id in (BLOCKS | {name: name for name in ("review", "hrv", "score")}).items():
        bench = bench.add(block_id, vi_id)
    for origin, to in WIRES:
        bench = bench.connect(origin, to)
    return bench


def beats_of(feed, fs=500):
    feed = feed if isinstance(feed, Feed) else feed_of(feed, fs)
    return run_bench(beat_chain(), feed).output("classifier.beats")


def counts_of(feed):
    return compare_beats(feed.reference, beats_of(feed))


def recorded(data, name, end_s=None, **options):
    recording = open_recording(data / name, **options)
    return recording.feed(*recording.span(None, end_s))
