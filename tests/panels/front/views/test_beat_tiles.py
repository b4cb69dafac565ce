from dataclasses import replace

import pytest
from PyQt5.QtTest import QTest

from instruments.core.bench import PanelItem
from panels.qt import Qt, QtWidgets
from tests.beat_chain import beat_chain
from tests.panels.front.driver import heart, truth

CELLS = {"score": (0, 0, 24, 6), "classifier": (0, 6, 15, 6), "review": (15, 6, 9, 6)}
FEED = heart(30, rhythm="pvc")


@pytest.fixture
def plot(driver):
    driver.open(FEED, replace(beat_chain(), panel=tuple(PanelItem(*item) for item in CELLS.items())))
    return driver.view("score").plot


def test_the_families_show_and_a_click_on_one_explains_its_last_beat(driver, plot):
    view = driver.view("classifier")
    assert [(card.label, card.dominant) for card in view.cards[:2]] == [("N", True), ("V", False)]
    driver.click_on(view, view.card_boxes()[1].center().toPoint())
    assert view.beat_selection.beat_s == pytest.approx(truth(FEED, "V")[-1], abs=0.1)
    assert view.why[0].startswith("V at ") and "unlike the dominant beat" in view.why[0]


def test_a_beat_is_deleted_by_key_added_by_double_click_and_both_are_undone(driver, plot):
    beat_s, score = truth(FEED, "N")[-3], driver.view("score")
    sdnn_ms = driver.settle().output("hrv.measures").summary["sdnn_ms"]
    driver.user.click(driver.on_plot(plot, beat_s))
    QTest.keyClick(plot, Qt.Key.Key_Delete)
    assert driver.settle().output("hrv.measures").summary["sdnn_ms"] != sdnn_ms
    assert "1 missed" in score.detail.text()
    assert "deleted" in driver.view("review").list.item(0).text()

    QTest.mouseDClick(
        plot, Qt.MouseButton.LeftButton, pos=plot.mapFrom(driver.window, driver.on_plot(plot, beat_s + 0.03))
    )
    assert driver.settle().output("hrv.measures").summary["sdnn_ms"] == pytest.approx(sdnn_ms, abs=0.5)
    driver.workbench.undo()
    driver.workbench.undo()
    driver.settle()
    assert "0 missed" in score.detail.text()
    assert driver.view("review").list.count() == 0


def test_the_menu_relabels_a_beat_and_the_list_takes_it_back(driver, plot):
    beat_s, review = truth(FEED, "N")[-3], driver.view("review")
    driver.context_menu(driver.on_plot(plot, beat_s))
    menu = QtWidgets.QApplication.activePopupWidget()
    next(action for action in menu.actions() if "(S)" in action.text()).trigger()
    menu.close()
    beats = driver.settle().output("review.beats")
    assert beats.time_s[beats.labels == "S"] == pytest.approx([beat_s], abs=0.03)
    review.list.setCurrentRow(0)
    driver.click_on(review.take_back)
    assert "S" not in driver.settle().output("review.beats").labels
