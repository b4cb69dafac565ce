"""The manual's pictures, of the real window on the simulator.

    xvfb-run -a -s "-screen 0 1366x768x24" python -m docs.make_pictures [NAME...]

The report's picture needs poppler's pdftoppm.
"""

from __future__ import annotations

import argparse
import io
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

from PIL import Image, ImageDraw

import ecglab
from benchmarks.common.primed import PrimedSimulator
from benchmarks.common.window import empty_home, rest, showing
from ecglab.shipped import load_bench, shipped_benches
from instruments.analysis import result_beats
from instruments.core import Bench
from panels.qt import QtCore
from panels.window.app import application
from tests.panels.window.user import User

FOLDER = Path(__file__).with_name("images")
HEAD_START_S = 130.0
FRAME_MS, ANIMATION_WIDTH_PX = 125, 1024
REPORT_PAGES, REPORT_DPI = 2, 70


@contextmanager
def user_of(bench: Bench, seconds: float = HEAD_START_S, **controls: object) -> Iterator[User]:
    with showing(bench, PrimedSimulator(seconds, **{**bench.source_controls, **controls})) as window:
        window.move(0, 0)
        window.activateWindow()
        while window.workbench.now_s < seconds or window.workbench.snapshot.provisional:
            rest(50)
        yield User(None, window)


def grabbed(user: User) -> Image.Image:
    """From the screen, so that open menus are in it."""
    buffer, area = QtCore.QBuffer(), user.window.geometry()
    user.window.screen().grabWindow(0, *area.getRect()).save(buffer, "BMP")
    return Image.open(io.BytesIO(buffer.data().data())).convert("RGB")


def save(picture: Image.Image, name: str) -> None:
    picture.save(FOLDER / f"{name}.png", optimize=True)


def bench_picture(name: str) -> None:
    bench = load_bench(name)
    truth = ecglab.simulate(HEAD_START_S, **{**bench.source_controls, "rhythm": "pvc"}).reference
    pvc_s = truth.time_s[truth.labels == "V"][-1]
    with user_of(bench, pvc_s - 2, rhythm="pvc") as user:
        while result_beats(user.workbench.snapshot).until_s <= pvc_s + 0.2:
            rest(20)
        rest(700)  # until the PVC has lit its lamp
        save(grabbed(user), name)


def swap_picture() -> None:
    with user_of(load_bench("platform")) as user:
        user.click(user.tab("qrs", "Swap…"))
        rest(500)
        save(grabbed(user), "swap")
        application().activePopupWidget().close()


def sweep_picture() -> None:
    with user_of(load_bench("platform"), muscle_mv=0.25) as user:
        user.workbench.select(["qrs"])
        user.keys("Ctrl+Shift+W")
        view = user.window.front_panel.tile("sweep").content
        view.button.click()
        while view.job.share is not None:
            rest(100)
        rest(500)
        save(grabbed(user), "sweep")


def report_picture() -> None:
    heart = ecglab.simulate(HEAD_START_S, rhythm="pvc")
    name = "Simulator (pvc)"
    recording = replace(ecglab.Recording.of(heart.signal, name), properties={"description": name})
    with tempfile.TemporaryDirectory() as folder:
        ecglab.write_report(
            ecglab.analyze(recording, bench="platform"), recording, pdf := Path(folder, "r.pdf")
        )
        subprocess.run(
            ["pdftoppm", "-png", "-r", str(REPORT_DPI), "-l", str(REPORT_PAGES), pdf, pdf], check=True
        )
        pages = [Image.open(page).convert("RGB") for page in sorted(Path(folder).glob("*.png"))]
    width, height = pages[0].size
    sheet = Image.new("RGB", (len(pages) * (width + 8) + 8, height + 16), "gray")
    for place, page in enumerate(pages):
        sheet.paste(page, (8 + place * (width + 8), 8))
    save(sheet, "report")


def rewiring_animation() -> None:
    """Mains hum spoils the trace. A notch is dropped on the running wire, and the hum is gone."""
    frames: list[Image.Image] = []
    with user_of(
        load_bench("platform").update("denoise", bypassed=True), 10, mains_mv=0.2, muscle_mv=0.01
    ) as user:

        def film(start: QtCore.QPoint, end: QtCore.QPoint, count: int) -> None:
            for step in range(1, count + 1):
                user.move(point := start + (end - start) * step / count)
                rest(FRAME_MS // 2)
                frame = grabbed(user)
                corners = [(point.x() + x, point.y() + y) for x, y in ((0, 0), (0, 22), (6, 16), (15, 15))]
                ImageDraw.Draw(frame).polygon(corners, "black", "white")
                frames.append(
                    frame.resize(
                        (ANIMATION_WIDTH_PX, frame.height * ANIMATION_WIDTH_PX // frame.width),
                        Image.Resampling.LANCZOS,
                    )
                )

        middle, wire = user.spot(0.4, 0.8), user.wire("baseline.signal")
        notch = user.row(user.window.vi_palette.list, "50/60 Hz notch")
        film(middle, notch, 12)
        user.press(notch)
        film(notch, wire, 12)
        film(wire, wire, 3)
        user.release(wire)
        film(wire, middle, 24)
    palette = frames[-1].quantize(128, Image.Quantize.MAXCOVERAGE)
    first, *others = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    first.save(
        FOLDER / "rewiring.gif", save_all=True, append_images=others, duration=FRAME_MS, loop=0, optimize=True
    )


def main() -> None:
    pictures: dict[str, Callable[[], None]] = {
        name: partial(bench_picture, name) for name in shipped_benches()
    }
    pictures |= {
        "swap": swap_picture,
        "sweep": sweep_picture,
        "report": report_picture,
        "rewiring": rewiring_animation,
    }
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("names", metavar="NAME", nargs="*", help=f"default: all of {', '.join(pictures)}")
    with empty_home():
        application()
        for name in parser.parse_args().names or pictures:
            pictures[name]()


if __name__ == "__main__":
    main()
