import numpy as np
import pytest

from ecglab.shipped import load_bench
from panels.front.views.findings import state_text
from panels.front.views.ladder import BlockedPMarks, unseen_p_waves
from tests.panels.front.driver import heart

BENCH = load_bench("full")


def test_wenckebach_is_drawn_marked_and_explained(driver):
    driver.open(heart(20, rhythm="av-block"), BENCH)
    ladder, (marks,) = driver.view("av-block"), driver.view("ecg").plot.findChildren(BlockedPMarks)
    assert len(marks.times_s()) in (2, 3)  # one in every 3.3 s, on 8 s of trace
    assert ladder.words.text().startswith("Wenckebach block. Second-degree block, Mobitz I.")
    with_block = ladder.ladder.grab().toImage()
    words = driver.view("wave-findings").findings_list.toPlainText()
    assert "The AV node tires" in words and "Bradycardia was set aside" in words
    lamps = {check.code: state_text(check) for check in driver.view("alarms").checks}
    assert (lamps["bradycardia"], lamps["av_block_complete"]) == ("set aside", "clear")
    driver.edit(BENCH.remove("waves"))
    assert not marks.times_s() and ladder.ladder.grab().toImage() != with_block


def test_p_waves_within_a_qrs_complex_are_filled_in():
    assert unseen_p_waves(np.array([0.0, 0.8, 2.4, 3.2])) == pytest.approx([1.6])
