import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from instruments.analysis import result_beats
from instruments.core import Beats, Measures, run_bench
from instruments.matching import compare_beats
from instruments.qrs.score import Score
from sim.device import simulate
from tests.beat_chain import beat_chain


def scored(beats, reference, step_s=100.0):
    score, parts = Score(), []
    score.setup(beats, reference)
    for from_s in np.arange(0, beats.until_s, step_s):
        chunks = (wire.between(from_s, from_s + step_s) for wire in (beats, reference))
        parts.append(score.process(*chunks))
    return Measures.join(parts), score


def test_a_hand_counted_example():
    reference = Beats.at([1, 2, 3, 4], 9, label=list("NVNN"))
    measures, _ = scored(Beats.at([1.1, 2, 2.5, 4, 4.1], 9, label=list("NVVNN")), reference)
    assert measures.time_s[measures.column("missed") == 1].tolist() == [3]
    assert measures.time_s[measures.column("false") == 1].tolist() == [2.5, 4.1]
    assert measures.column("qrs_se_percent")[-1] == 75
    assert measures.summary == {
        "qrs_se_percent": 75,
        "qrs_ppv_percent": 60,
        "qrs_errors_percent": 75,
        "v_se_percent": 100,
        "v_ppv_percent": 50,
        "found_beats": 3,
        "missed_beats": 1,
        "false_beats": 2,
    }


times = st.sets(st.integers(0, 400), min_size=1, max_size=30).map(lambda steps: np.array(sorted(steps)) / 100)


@given(times, times, st.sampled_from([0.125, 0.25, 1.0]))
def test_live_it_counts_what_matching_the_whole_lists_counts(detected_s, reference_s, step_s):
    beats, reference = Beats.at(detected_s, 5), Beats.at(reference_s, 5)
    summary, whole = scored(beats, reference, step_s)[0].summary, compare_beats(reference, beats)["qrs"]
    assert [summary[f"{name}_beats"] for name in ("found", "missed", "false")] == [
        whole.tp,
        whole.fn,
        whole.fp,
    ]


def test_without_a_reference_there_is_a_warning_and_no_figure():
    measures, score = scored(Beats.at([1, 2], 5), Beats.at([], 5))
    assert measures.summary == {}
    assert "no reference" in score.warnings()[0]


def test_the_score_follows_a_knob_and_leaves_the_benchs_answer_alone():
    feed = simulate(20, rate_bpm=150)
    good, bad = (run_bench(beat_chain().set("qrs", refractory_ms=ms), feed) for ms in (200, 500))
    assert good.output("score.measures").summary["qrs_se_percent"] == pytest.approx(100, abs=2.1)
    assert bad.output("score.measures").summary["qrs_se_percent"] < 55
    assert result_beats(good) is good.output("review.beats")
