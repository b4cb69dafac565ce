"""`ecglab rec.csv`, and lists of RR intervals in the window."""

import numpy as np
import pytest

from ecglab import load_bench
from ecglab.cli import main
from instruments.analysis import computed
from instruments.core import Measures
from panels.files.opening import open_request, played_recording
from tests.daq.files.layouts import heart, lines, pulse_wave
from tests.panels.window.user import chain, user_at

RR_MS = np.round(800 + 40 * np.sin(np.arange(80) * 1.3))


@pytest.fixture(autouse=True)
def no_progress_dialog(monkeypatch):
    """On a busy computer it would come first, and take the answer that is meant for the question."""
    monkeypatch.setattr("panels.files.background._DIALOG_DELAY_S", 60)


@pytest.fixture
def started(monkeypatch, tmp_path):
    """What the command gives the window."""
    monkeypatch.chdir(tmp_path)
    calls = []
    monkeypatch.setattr("ecglab.desktop.has_display", lambda: True)
    monkeypatch.setattr("ecglab.desktop.ensure_qt_libraries", lambda: "")
    monkeypatch.setattr(
        "panels.window.run_window", lambda *given, **named: calls.append((*given, named)) or 0
    )

    def start(*arguments):
        assert main(arguments) == 0
        return calls.pop()

    return start


def test_a_recording_that_lacks_nothing_plays_at_once(started, tmp_path, capsys):
    text = "t (s),ECG (mV)\n" + lines("{},{}", np.arange(2500) / 250, heart(250)[0])
    (tmp_path / "rec.csv").write_text(text, encoding="utf-8")
    bench, source, named = started("rec.csv", "--bench", "full")
    assert (bench.name, source.recording.fs, named["to_open"], named["path"]) == ("full", 250, None, None)
    assert main(["convert", "rec.csv", "rec.tdms"]) == 0
    assert started("rec.tdms")[1].recording.name == "rec.tdms"
    assert main(["absent.csv"]) == 1
    assert "no such file" in capsys.readouterr().err


def test_the_window_asks_for_what_is_lacking_and_keeps_the_flags(started, tmp_path, qtbot):
    (tmp_path / "rec.csv").write_text(lines("{},{}", pulse_wave(2500, 250), heart(250)[0]), encoding="utf-8")
    _, source, named = started("rec.csv", "--unit", "uV", "--start", "2")
    assert source is None

    def fill_in(dialog):
        assert (dialog.channel.currentIndex(), dialog.unit.currentText()) == (1, "µV")
        assert "shows QRS complexes" in dialog.summary.text()
        qtbot.keyClicks(dialog.rate, "250")
        dialog.go.click()

    with user_at(qtbot, chain()) as user:
        with user.answering(fill_in):
            open_request(user.workbench, user.window, named["to_open"])
        recording = played_recording(user.workbench)
        assert (recording.fs, recording.unit, recording.lead) == (250, "µV", 1)
        assert user.workbench.runner.source.start_s == 2


def test_an_rr_list_brings_its_bench_and_the_next_source_the_one_before(qtbot, tmp_path):
    (tmp_path / "rr.txt").write_text(lines("{}", RR_MS), encoding="utf-8")

    def sdnn_ms():
        wires = computed(user.workbench.snapshot, Measures).values()
        return next((wire.summary.get("sdnn_ms") for wire in wires), None)

    with user_at(qtbot, load_bench("platform")) as user:
        user.window.open_path(tmp_path / "rr.txt")
        assert user.bench.name == "RR list"
        qtbot.waitUntil(lambda: sdnn_ms() == pytest.approx(RR_MS.std(ddof=1)))
        user.window.sources.use_simulator()
        assert user.bench.name == "platform" and not user.window.document.modified

        user.workbench.edit("Tune", user.bench.set("denoise", threshold=2))
        user.window.open_path(tmp_path / "rr.txt")
        assert user.bench.name == "platform" and "rr list" in user.window.banners.shown


def test_the_dialog_takes_a_unit_for_intervals(qtbot, tmp_path):
    (tmp_path / "rr.txt").write_text(lines("{}", RR_MS / 2), encoding="utf-8")

    def choose(dialog):
        assert "If it lists RR intervals" in dialog.summary.text()
        dialog.unit.setCurrentText("RR intervals in ms")
        dialog.go.click()

    with user_at(qtbot, chain()) as user:
        with user.answering(choose):
            user.window.open_path(tmp_path / "rr.txt")
        assert played_recording(user.workbench).duration_s == pytest.approx(RR_MS.sum() / 2000, abs=0.01)
