import statistics
from dataclasses import replace

import numpy as np
import pytest

import ecglab
from instruments.core import Beats, Measures
from instruments.hrv.time_domain import TimeDomainHrv

CALM_MS = [800, 810, 820, 810, 800, 790, 780, 790] * 4


def measured(intervals_ms, step_s=np.inf, **controls):
    time_s = np.cumsum([1000, *intervals_ms]) / 1000
    beats, block = Beats.at(time_s, time_s[-1] + 1, label=["N"] * len(time_s)), TimeDomainHrv(**controls)
    edges_s = [*np.arange(0, beats.until_s, min(step_s, 1e9))]
    chunks = [beats.between(from_s, from_s + step_s) for from_s in edges_s[:-1]]
    block.setup(beats)
    return Measures.join(
        [block.process(chunk) for chunk in (*chunks, replace(beats.since(edges_s[-1]), final=True))]
    )


@pytest.mark.parametrize("step_s", [np.inf, 0.3])
@pytest.mark.parametrize(
    "fault",
    [[520, 1080], [1600], [300, 500], [500, 1100] * 8],
    ids=["ectopic", "missed", "extra", "bigeminy"],
)
def test_a_beat_that_the_labels_missed_is_left_out(fault, step_s):
    intervals_ms = [*CALM_MS, *fault, *CALM_MS]
    assert measured(intervals_ms, step_s).summary["sdnn_ms"] == pytest.approx(
        statistics.stdev(CALM_MS * 2), rel=0.01
    )
    assert measured(intervals_ms, step_s).summary["artefact_intervals"] in (len(fault), len(fault) + 1)
    kept = measured(intervals_ms, step_s, remove_artefacts=False).summary
    assert kept["sdnn_ms"] == pytest.approx(statistics.stdev(intervals_ms))


def test_a_sudden_slowing_on_breathing_out_is_kept():
    assert measured([*CALM_MS, 900, 1200, 1050, 950, 880, *CALM_MS]).summary["excluded_intervals"] == 0


@pytest.mark.parametrize("breaths_per_min", [6, 15])
def test_deep_breathing_that_begins_after_rest_is_kept(breaths_per_min):
    deep = ecglab.simulate(60, 100, breaths_per_min=breaths_per_min, breathing_percent=12, rate_bpm=75)
    assert measured([*CALM_MS, *(1000 * deep.reference.rr_s[1:])]).summary["excluded_intervals"] <= 2


def test_the_live_values_cover_the_window_and_the_summary_the_whole_run():
    intervals_ms = [*CALM_MS, *[1000] * 20]
    result = measured(intervals_ms, window_s=14.5)
    assert result.column("sdnn_ms")[-1] == pytest.approx(0, abs=1e-6)
    assert result.column("sdnn_ms")[-7] == pytest.approx(statistics.stdev([790, *[1000] * 14]))
    assert result.summary["sdnn_ms"] == pytest.approx(statistics.stdev(intervals_ms))
