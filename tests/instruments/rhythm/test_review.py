import numpy as np
import pytest

from instruments.core import UsageError, run_bench
from instruments.rhythm.review.edits import DELETE, format_edits, with_edit
from sim.device import simulate
from tests.beat_chain import beat_chain, beats_of
from tests.chains import feed_of, in_chunks

FEED = simulate(20)


def edited(feed, *changes):
    edits = []
    for time_s, action in changes:
        edits = with_edit(edits, feed.signal, time_s, action)
    return beat_chain().set("review", edits=format_edits(edits))


@pytest.fixture(scope="module")
def found_s():
    return beats_of(FEED).time_s


@pytest.mark.parametrize("chunk", [10_000, 190])
def test_delete_relabel_and_add_with_intervals_that_follow(found_s, chunk):
    new_s = round(found_s[14] + 0.4, 3)
    bench = edited(FEED, (found_s[5], DELETE), (found_s[10], "V"), (new_s, "S"))
    snapshot = run_bench(bench, in_chunks(FEED, chunk))
    beats = snapshot.output("review.beats")
    assert beats.time_s == pytest.approx(sorted([*np.delete(found_s, 5), new_s]))
    assert beats.rr_s[1:] == pytest.approx(np.diff(beats.time_s))
    assert "".join(beats.labels[:16]) == "NNNNNNNNNVNNNNSN"
    assert beats.columns["reason"][[9, 14]].tolist() == ["Labelled in review.", "Added in review."]
    assert snapshot.statuses["review"].warnings == ()


def test_a_second_edit_of_a_beat_replaces_the_first_and_can_be_taken_back(found_s):
    assert edited(FEED, (found_s[3], "V"), (found_s[3], "S")) == edited(FEED, (found_s[3], "S"))
    assert edited(FEED, (found_s[3], "V"), (found_s[3], None)).blocks["review"].values["edits"] == ""


def test_edits_outlast_tuning_and_a_later_start(found_s):
    bench = edited(FEED, (found_s[2], "S"), (found_s[10], "V")).set("baseline", long_ms=900)
    snapshot = run_bench(bench, FEED.cut(2500, 10_000))
    beats = snapshot.output("review.beats")
    assert beats.time_s[beats.labels == "V"] == pytest.approx([found_s[10]], abs=0.01)
    assert snapshot.statuses["review"].warnings == ()


def test_on_another_recording_nothing_is_applied_and_it_says_so(found_s):
    bench = edited(FEED, (found_s[5], DELETE), (found_s[10], "V"))
    # The very same beats, in a little more noise.
    snapshot = run_bench(bench, simulate(20, muscle_mv=0.011))
    before, after = snapshot.output("classifier.beats"), snapshot.output("review.beats")
    assert after.time_s.tolist() == before.time_s.tolist()
    assert after.labels.tolist() == before.labels.tolist()
    assert "left out 2 of its edits" in snapshot.statuses["review"].warnings[0]


def test_no_edit_makes_an_interval_across_a_gap(found_s):
    samples = FEED.signal.samples[0].copy()
    samples[5000:6000] = np.nan
    feed = feed_of(samples)
    first_s = beats_of(feed).since(12).time_s[0]
    for change in [(first_s, DELETE)], [(first_s, DELETE), (first_s + 0.3, "N")]:
        after = run_bench(edited(feed, *change), feed).output("review.beats").since(12)
        assert np.isnan(after.rr_s[0]) and not np.isnan(after.rr_s[1])
    assert with_edit([], feed.signal, 11.0, "N") is None


@pytest.mark.parametrize("text", ["3.2 V", "nan V 0123456789", "3.2 X 0123456789", "hello"])
def test_text_that_is_no_edit_is_refused(text):
    with pytest.raises(UsageError, match="edits cannot be"):
        beat_chain().set("review", edits=text)
