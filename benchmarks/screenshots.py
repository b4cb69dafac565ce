"""Pictures of the real window, running on the simulator.

    xvfb-run -a -s "-screen 0 2880x1700x24" python -m benchmarks.screenshots

writes the README's picture. The options give any other bench, size or theme, to check how it looks.
"""

from __future__ import annotations

import argparse
import os
from pathlib import Path

from benchmarks.common.primed import PrimedSimulator
from benchmarks.common.window import empty_home
from ecglab.shipped import load_bench, shipped_benches
from panels import theme
from panels.qt import QtCore, QtWidgets
from panels.window import MainWindow
from panels.window.app import application

README_PICTURE = Path(__file__).resolve().parents[1] / "docs" / "images" / "window.png"
HEAD_START_S = 70.0
SWEEP_S = 6.0
# The picture is taken this long after a PVC, when it is labelled and lights its lamp and its path.
AFTER_PVC_S = 2.6


def moment_after_a_pvc(controls: dict[str, object]) -> float:
    truth = PrimedSimulator(HEAD_START_S, **controls).read().reference
    # Of the later PVCs, the one nearest the middle of a sweep.
    pvcs_s = truth.time_s[(truth.labels == "V") & (truth.time_s > HEAD_START_S / 2)]
    return min(pvcs_s, key=lambda time_s: abs(time_s % SWEEP_S - SWEEP_S / 2)) + AFTER_PVC_S


def take(bench_name: str, size: tuple[int, int], theme_name: str, path: Path) -> None:
    bench = load_bench(bench_name)
    controls = {**bench.source_controls, "rhythm": "pvc", "wander_mv": 0.25, "muscle_mv": 0.03}
    moment_s = moment_after_a_pvc(controls)
    window = MainWindow(bench, PrimedSimulator(moment_s - 2, **controls), examples=shipped_benches())
    window.views.show_theme(theme_name)
    window.resize(*size)
    window.show()
    window.workbench.select(["denoise"])
    while window.workbench.now_s < moment_s:
        QtWidgets.QApplication.processEvents(QtCore.QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
    path.parent.mkdir(parents=True, exist_ok=True)
    if not window.grab().save(str(path), quality=0):  # for PNG, the tightest packing
        raise SystemExit(f"Cannot write {path}.")
    window.close()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--bench", default="platform")
    parser.add_argument("--size", type=int, nargs=2, default=(1440, 850), metavar=("WIDTH", "HEIGHT"))
    parser.add_argument("--scale", default="2", help="device pixels for each pixel of the size")
    parser.add_argument("--theme", choices=theme.THEMES, default="light")
    parser.add_argument("--out", type=Path, default=README_PICTURE)
    args = parser.parse_args()
    with empty_home():
        os.environ["QT_SCALE_FACTOR"] = args.scale
        application()
        take(args.bench, args.size, args.theme, args.out)


if __name__ == "__main__":
    main()
