import numpy as np
import pytest

from instruments.core import Beats
from instruments.rhythm.monitor import RhythmMonitor


def found(labels, rr_s=0.8, **controls):
    """The findings that are not green, for beats at 1 s and then at the given intervals."""
    intervals = np.broadcast_to(rr_s, len(labels) - 1)
    times = 1 + np.cumsum([0, *np.nan_to_num(intervals, nan=5)])
    beats = Beats.at(times, times[-1] + 1, label=list(labels), rr_s=[np.nan, *intervals])
    monitor = RhythmMonitor(**controls)
    monitor.setup(beats)
    return {item.code: item for item in monitor.process(beats).items if item.level != "green"}


@pytest.mark.parametrize(
    ("labels", "codes"),
    [
        ("NNNNNNNN", set()),
        ("NNNVNVNNN", {"pvc"}),
        ("NNVNVNVNN", {"pvc", "bigeminy"}),
        ("NVNNVNNVNN", {"pvc", "trigeminy"}),
        ("NVNVQVNVNN", {"pvc"}),
        ("NNNVVNNN", {"pvc", "couplet"}),
        ("NNNNNNVV", {"pvc", "couplet"}),
        ("NNNVVVNN", {"pvc", "ventricular_run"}),
        ("NNVVQVNN", {"pvc", "couplet"}),
        ("NNSSNNNN", {"apc"}),
        ("NNSSSNNN", {"apc", "atrial_run"}),
    ],
)
def test_patterns(labels, codes):
    assert found(labels).keys() == codes


def test_an_episode_runs_from_the_first_pvc_of_the_pattern_to_the_last():
    bigeminy = found("NNVNVNVNVNNNNNNNVNVNVNNNN", 1.0)["bigeminy"]
    assert np.array(bigeminy.episodes) == pytest.approx(np.array([[2.95, 9.05], [16.95, 21.05]]))
    assert bigeminy.percent == pytest.approx(100 * (7 + 5) / 25)


@pytest.mark.parametrize(
    ("bpm", "codes"), [(50, {"bradycardia"}), (60, set()), (100, set()), (110, {"tachycardia"})]
)
def test_rate_limits(bpm, codes):
    assert found("N" * 12, 60 / bpm).keys() == codes


@pytest.mark.parametrize(
    ("long_s", "levels"),
    [(1.9, {}), (2.5, {"pause": "orange"}), (4.5, {"pause": "orange", "asystole": "red"}), (np.nan, {})],
)
def test_a_long_interval_is_a_pause_or_asystole_but_a_gap_is_neither(long_s, levels):
    findings = found("N" * 9, [0.8] * 4 + [long_s] + [0.8] * 3, slow_bpm=20)
    assert {code: item.level for code, item in findings.items()} == levels


def test_two_pauses_that_share_a_beat_are_two():
    assert len(found("N" * 7, [0.8, 0.8, 0.8, 2.5, 2.5, 0.8])["pause"].episodes) == 2


def test_unlabelled_beats_are_checked_for_rate_only():
    beats, monitor = Beats.at(np.arange(10) * 0.5, 6), RhythmMonitor()
    monitor.setup(beats)
    findings = monitor.process(beats)
    assert findings.get("tachycardia").level == "orange"
    assert findings.get("pvc") is None
    assert "classifier" in monitor.warnings()[0]
