"""What keeps the start quick. benchmarks/edit_latency.py times it."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import butter, sosfilt

from sim.band_pass import filtered, unit_band

PROGRAM = """
import sys
from ecglab.shipped import load_bench
from panels.qt import QtWidgets
from panels.window import main_window
from panels.window.app import MainWindow, application

main_window.PALETTE_DELAY_MS = 10**6
application()
window = MainWindow(load_bench("platform"))
window.show()
while window.workbench.now_s < 0.5:
    QtWidgets.QApplication.processEvents()
window.shut_down()
slow = {"scipy.signal", "scipy.special", "scipy.sparse", "scipy.ndimage", "scipy.fft", "pyqtgraph"}
slow |= {"matplotlib", "pandas", "nidaqmx", "markdown_it", "h5py", "http.client"}
slow |= {"daq.files.opening", "daq.files.writing", "sim.ni"}
slow |= {"instruments.qrs.pan_tompkins", "panels.front.views.web_report"}
slow |= {"instruments.waves.delineator.vi", "instruments.rhythm.signal_quality.vi"}
print(*slow & sys.modules.keys())
"""


def test_the_first_window_loads_no_slow_library():
    root = Path(__file__).parents[1]
    assert subprocess.check_output([sys.executable, "-c", PROGRAM], cwd=root, timeout=300).split() == []


WATCHING_NUMPY = """
import os, sys
from ecglab.cli import main

def watch(event, details):
    if event == "import" and details[0] == "numpy":
        print(os.environ.get("OPENBLAS_NUM_THREADS"), flush=True)
        os._exit(0)

sys.addaudithook(watch)
main()
"""


@pytest.mark.parametrize(("chosen", "expected"), [({}, b"1"), ({"OPENBLAS_NUM_THREADS": "3"}, b"3")])
def test_the_command_keeps_numpy_to_one_thread_unless_told_otherwise(chosen, expected):
    environment = {name: value for name, value in os.environ.items() if name != "OPENBLAS_NUM_THREADS"}
    command, root = [sys.executable, "-c", WATCHING_NUMPY, "blocks"], Path(__file__).parents[1]
    assert (
        subprocess.check_output(command, cwd=root, env=environment | chosen, timeout=300).strip() == expected
    )


@pytest.mark.parametrize("band_hz", [(0.03, 0.25), (15.0, 150.0)])
def test_the_simulators_own_band_pass_is_scipys(band_hz):
    noise, sections = np.random.default_rng(0).standard_normal(900), unit_band(*band_hz, 500)
    ours, state = filtered(sections, noise, np.zeros((2, 2)))
    theirs = sosfilt(butter(2, band_hz, "bandpass", fs=500, output="sos"), noise)
    assert ours / ours[-1] == pytest.approx(theirs / theirs[-1], abs=1e-6)
    assert state == pytest.approx(sosfilt(sections, noise, zi=np.zeros((2, 2)))[1])


EVERYWHERE = """
from panels.front.discovery import candidates, subclasses_of
from panels.front.plot import PlotTool

first = subclasses_of(PlotTool)
print(*{tool.__name__ for tool in candidates(PlotTool) if vars(tool).get("everywhere") and tool not in first})
"""
REPLACED = """
from instruments.core.registry import lookup, register
from instruments.qrs.so_chan import SoChan

own = register(type("Own", (SoChan,), {"id": "so-chan"}))
assert lookup("no-such-vi") is None and lookup("so-chan") is own and lookup("notch")
"""


@pytest.mark.parametrize("program", [EVERYWHERE, REPLACED], ids=["plot tools", "VIs"])
def test_what_is_loaded_later_changes_nothing_that_was_found_before(program):
    root = Path(__file__).parents[1]
    assert subprocess.check_output([sys.executable, "-c", program], cwd=root, timeout=300).split() == []
