"""docs/tutorial.md, step by step, with mouse and keys."""

from ecglab.shipped import load_bench
from panels.qt import QtWidgets
from tests.panels.diagram.test_building import enter
from tests.panels.window.user import user_at


def test_the_tutorial_can_be_followed(qtbot, tmp_path, monkeypatch):
    with user_at(qtbot, load_bench("platform")) as user:
        panel = user.window.front_panel
        user.settle()
        user.keys("F7")
        user.until(lambda: "V" in user.workbench.snapshot.output("rhythm.beats").labels)
        beats, plot = user.workbench.snapshot.output("rhythm.beats"), panel.tile("cleaned").content.plot
        point = plot.rect().center()
        point.setX(round(plot.x_of(beats.time_s[beats.labels == "V"][0])))
        user.click(user.at(plot, point))
        assert user.workbench.view_s is not None
        user.keys("Esc")
        assert user.workbench.view_s is None

        user.click(user.block("baseline"))
        for bypassed in (True, False):
            user.keys("B")
            assert user.bench.blocks["baseline"].bypassed == bypassed

        user.click(user.block("denoise"))
        enter(user, "threshold", "0")
        assert user.bench.blocks["denoise"].values["threshold"] == 0
        user.keys("Ctrl+Z")
        assert user.bench.blocks["denoise"].values["threshold"] == 3

        user.click(user.tab("qrs", "Swap…"))
        user.pick("Pan-Tompkins")
        assert user.bench.blocks["qrs"].vi_id == "pan-tompkins"
        user.keys("Ctrl+Z")

        for origin, typed, spot in (("hrv.measures", "limit", 0.35), ("limit-test.findings", "lamp", 0.6)):
            user.drag(user.output(origin), user.spot(spot, 0.75))
            user.type(typed)
            user.keys("Return")
        user.click(user.block("limit-test"))
        enter(user, "limit", "60")
        user.settle()
        assert [check.state for check in panel.tile("lamp").content.checks] == ["now"]

        user.click(user.block("qrs"))
        user.keys("Ctrl+Shift+W")
        sweep = panel.tile("sweep").content
        user.click(user.at(sweep.button))
        user.until(lambda: sweep.job.result)
        assert len(sweep.job.result.values) == 16

        monkeypatch.setattr(
            QtWidgets.QFileDialog, "getSaveFileName", lambda *_, **__: (str(tmp_path / "mine"), "")
        )
        with user.answering(lambda dialog: dialog.go.click()):
            user.keys("Ctrl+P")
        assert "heart_rate_bpm above 60" in (tmp_path / "mine.html").read_text(encoding="utf-8")
