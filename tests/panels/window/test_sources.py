"""Choosing, stopping and losing the source, and what a bench file may not do by being opened."""

from dataclasses import replace

import pytest

from daq.files.player import FilePlayer
from daq.recording import Recording
from instruments.core import VI, EcgLabError, Port, Source, Waveform
from instruments.core.bench import SUBVI_ID, Block, SubVI, Terminal
from instruments.core.benchfile import save_bench
from instruments.core.registry import register, unregister
from panels.shell import sources
from sim.device import SimulatedDevice, simulate
from tests.panels.window.user import bench_of, chain, user_at


def player():
    return FilePlayer(Recording.of(simulate(60).signal, "visit"))


def choose_source(user, text):
    user.click(user.at(user.window.toolbar.source_button))
    user.pick(text)


@pytest.fixture
def driven():
    """The lengths of the chunks that reached an output VI."""
    chunks = []

    class Output(VI):
        id = title = "test-output"
        side_effects = True
        inputs = {"signal": Port(Waveform)}

        def process(self, signal):
            chunks.append(len(signal))

    register(Output)
    yield chunks
    unregister(Output.id)


def test_a_rhythm_changes_without_a_break_and_is_undone(qtbot):
    with user_at(qtbot, chain()) as user:
        source = user.workbench.runner.source
        choose_source(user, "Bigeminy")
        assert user.workbench.runner.source is source and source.rhythm == "bigeminy"
        assert "bigeminy" in user.window.toolbar.source_button.text()
        user.keys("Ctrl+Z")
        assert source.rhythm == "sinus"


def test_a_control_that_needs_a_new_source_gets_one(qtbot):
    with user_at(qtbot, chain()) as user:
        user.workbench.tune_source(fs=250)
        assert user.settle().feed.signal.fs == 250
        user.keys("Ctrl+Z")
        assert user.settle().feed.signal.fs == 500


def test_switching_source_keeps_the_bench_and_undo_keeps_the_source(qtbot):
    with user_at(qtbot, chain(), SimulatedDevice(leads="all")) as user:
        user.workbench.start(player(), "visit.hea")
        assert not user.window.document.modified
        user.workbench.edit("Tune", user.bench.set("baseline", short_ms=150))
        choose_source(user, "Tachycardia")
        assert user.bench.blocks["baseline"].values["short_ms"] == 150
        user.keys("Ctrl+Z")
        source = user.workbench.runner.source
        assert (user.bench.source, source.rhythm, source.leads) == ("sim", "tachycardia", "all")
        assert user.bench.blocks == chain().blocks


def test_an_example_brings_its_simulator_but_keeps_a_chosen_file(qtbot, tmp_path):
    path = tmp_path / "example.json"
    save_bench(replace(chain(), source="sim:af", source_controls={"leads": "all"}), path)
    with user_at(qtbot, chain(), examples={"example": path}) as user:
        user.window.open_path(path)
        assert len(user.settle().feed.signal.channels) == 12 and user.workbench.runner.source.rhythm == "af"
        user.workbench.start(chosen := player(), "visit.hea")
        user.window.open_path(path)
        assert user.workbench.runner.source is chosen and user.bench.source == "visit.hea"
        assert user.workbench.runner.acquiring and not user.window.document.modified


@pytest.mark.parametrize("spec", ["ni:SimELVIS/ai0", "serial:COM3", "physionet:mitdb/100", "visit.hea"])
def test_a_source_that_a_bench_names_is_only_offered(qtbot, monkeypatch, spec):
    asked = []
    monkeypatch.setattr(sources, "make_source", lambda spec, *_: asked.append(spec) or player())
    monkeypatch.setattr(sources, "open_file", lambda *args: asked.append(args[-1]))
    with user_at(qtbot, replace(chain(), source=spec), source=None) as user:
        assert spec in user.banner("offer") and not asked
        assert isinstance(user.workbench.runner.source, SimulatedDevice)
        user.answer_banner("offer", "Use that source")
        assert asked == [spec]


def test_wrong_simulator_settings_in_a_file_are_named_and_the_bench_still_runs(qtbot):
    with user_at(qtbot, replace(chain(), source_controls={"rate_bpm": 9000}), source=None) as user:
        assert "rate_bpm cannot be 9000" in user.banner("file") and user.workbench.runner.acquiring


def test_outputs_in_an_opened_bench_wait_for_consent(qtbot, driven):
    with user_at(
        qtbot, bench_of({"source": "source", "out": "test-output"}, "source.ecg>out.signal")
    ) as user:
        user.click(user.block("out"))
        user.type("bb")
        user.keys("Ctrl+A", "Ctrl+D", "Ctrl+Z", "F5", "F5")
        user.until(lambda: user.settle().feed.signal.until_s > 0.2)
        assert not driven and "test-output" in user.banner("held")
        user.answer_banner("held", "Enable outputs")
        user.until(lambda: sum(driven))
        user.keys("Ctrl+A")
        user.canvas.commands.duplicate()
        assert user.workbench.held == ["out-2"]


def test_pause_holds_the_display_and_stop_releases_the_source(qtbot):
    with user_at(qtbot, chain()) as user:
        user.settle()
        user.keys("Space")
        paused_s = user.workbench.now_s
        user.until(lambda: user.workbench.snapshot.feed.signal.until_s > paused_s + 0.1)
        assert user.workbench.now_s == paused_s and user.window.toolbar.pause.isChecked()
        user.keys("F5")
        assert not user.workbench.runner.acquiring and user.window.run_status.text().startswith("Stopped")
        user.keys("F5")
        assert user.workbench.runner.acquiring and user.workbench.view_s is None


def test_errors_and_warnings_of_the_source_are_shown_plainly(qtbot):
    class Unplugged(Source):
        title = "Unplugged"

        def open(self):
            raise EcgLabError("No <device> answers. Plug it in.")

        def warnings(self):
            return ["The cable is loose."]

    with user_at(qtbot, chain(), Unplugged()) as user:
        assert user.banner("source error") == "No <device> answers. Plug it in."
        assert user.banner("source warnings") == "The cable is loose."
        user.answer_banner("source error", "Try again")
        assert "Plug it in" in user.banner("source error")
        user.answer_banner("source error", "Use the simulator")
        user.until(lambda: not user.window.banners.shown)
        assert user.settle().feed.signal.fs == 500


def test_an_output_hidden_in_a_subvi_waits_for_consent_too(qtbot, driven):
    inner = bench_of({"gain": "gain", "out": "test-output"}, "gain.scaled>out.signal")
    subvi = SubVI(inner, {"signal": (Terminal("gain", "signal"),)}, {"scaled": Terminal("gain", "scaled")})
    bench = bench_of({"source": "source"}).with_block(Block("sub", SUBVI_ID, subvi=subvi))
    with user_at(qtbot, replace(bench, wires={Terminal("sub", "signal"): Terminal("source", "ecg")})) as user:
        user.workbench.select(["sub"])
        user.window.subvis.open()
        opened_s = user.settle().now_s
        user.until(lambda: user.settle().now_s > opened_s + 0.2)
        assert not driven and "test-output" in user.banner("held")
        user.answer_banner("held", "Enable outputs")
        user.until(lambda: sum(driven))
