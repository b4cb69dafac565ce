import numpy as np
import pytest

from ecglab.shipped import load_bench
from instruments.core import Feed, Waveform
from instruments.leads import STANDARD_LEADS
from panels.qt import QtGui
from tests.panels.front.driver import altered, heart

BENCH = load_bench("twelve-lead")


def dark_pixels(widget):
    """Rows x columns: True where there is ink, and False on the paper and its grid."""
    image = widget.grab().toImage().convertToFormat(QtGui.QImage.Format.Format_Grayscale8)
    grey = np.frombuffer(image.constBits().asstring(image.sizeInBytes()), np.uint8)
    return grey.reshape(image.height(), -1)[:, : image.width()] < 150


def test_the_panel_shows_an_infarct_and_the_axis(driver):
    driver.open(heart(15, leads="all", infarct="old-lateral"), BENCH)
    bars = {check.code: check for check in driver.view("bars").checks}
    assert [code for code, check in bars.items() if check.state != "clear"] == ["old_lateral_mi"]
    assert bars["old_lateral_mi"].reason.startswith("Q/R in mV: V5")
    assert driver.view("dial").degrees is not None
    assert not driver.window.grab().isNull()


def test_the_layout_is_standard_and_a_click_picks_the_rhythm_lead(driver):
    driver.open(heart(15, leads="all"), BENCH)
    view = driver.view("display")
    cells = dict(view.grid.cells())
    by_rows = sorted(cells, key=lambda lead: (cells[lead].top(), cells[lead].left()))
    assert " ".join(by_rows) == "I aVR V1 V4 II aVL V2 V5 III aVF V3 V6"
    assert view.strip.lanes[0].traces[0].name == "II"
    driver.click_on(view.grid, cells["V1"].center().toPoint())
    driver.settle()
    assert view.strip.lanes[0].traces[0].name == "V1"


@pytest.mark.parametrize("columns", ["simultaneous", "consecutive"])
def test_a_millivolt_is_two_large_squares_in_its_own_cell(driver, columns):
    samples = np.zeros((12, 10_000))
    samples[STANDARD_LEADS.index("V2"), 7800:8000] = samples[STANDARD_LEADS.index("V2"), 9300:9500] = 1.0
    bench = BENCH.connect("source.leads", "display.leads").set("display", columns=columns, gain="10")
    driver.open(Feed(Waveform(samples, 500, 0, STANDARD_LEADS, "mV"), 1), bench)
    grid = driver.view("display").grid
    cells, ink = dict(grid.cells()), dark_pixels(grid)
    # The pulse at 15.8 s lies 0.8 s into the third column, and that at 18.8 s lies 1.3 s into the last 2.5 s.
    share = (0.8 if columns == "consecutive" else 1.3) / 2.5
    for lead, squares in (("V2", 2), ("V5", 0)):
        cell = cells[lead]
        rows = np.flatnonzero(ink[:, round(cell.left() + share * cell.width())])
        nearest = rows[np.abs(rows - cell.center().y()).argmin()]
        assert cell.center().y() - nearest == pytest.approx(squares * grid.square_px, abs=1.5)


@pytest.mark.parametrize("fields", [{}, {"channels": ("ai0",), "unit": None}])
def test_one_channel_still_gives_a_rate_and_says_what_was_not_checked(driver, fields):
    driver.open(altered(heart(15), **fields), BENCH)
    states = [check.state for check in driver.view("bars").checks]
    assert states == ["clear", "unchecked", "unchecked", "unchecked"]
    assert driver.view("dial").degrees is None
    assert dark_pixels(driver.view("display").strip).any()
    assert driver.workbench.snapshot.output("hrv.measures").summary["heart_rate_bpm"] == pytest.approx(
        72, abs=2
    )
