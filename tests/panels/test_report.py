import os
import re
import shutil
import subprocess
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest
from fontTools.ttLib import TTFont

import ecglab
from course.journal import Segment, save_journal
from course.origin import Origin
from daq.recording import Marker
from ecglab.cli import main
from ecglab.shipped import shipped_benches
from instruments.core.grouping import group
from instruments.rhythm.review.edits import Edit, format_edits, with_edit
from panels.report import fonts, write_parts
from panels.report.contents import report_parts
from panels.report.drawing import Drawing
from panels.report.parts import Figure, Paragraph, Table

NASTY = '<script>document.title="run"</script> & "Zoë" {nb}'


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.text = set(), set(), ""
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.attributes.update(name for name, _ in attrs)

    def handle_data(self, data):
        self.text += data + " "


@pytest.fixture(scope="module")
def case():
    signal = replace(ecglab.simulate(130, rhythm="pvc").signal, channels=(NASTY,))
    recording = replace(ecglab.Recording.of(signal, NASTY), markers=(Marker(20.0, NASTY),))
    bench = ecglab.load_bench("platform").update("qrs", title=NASTY).set("denoise", threshold=2.5)
    return ecglab.analyze(recording, bench=bench), recording


def tool(name):
    if not (path := shutil.which(name)):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
    return path


def test_the_page_is_complete_self_contained_and_inert(case, tmp_path):
    ecglab.write_report(*case, tmp_path / "r.html", NASTY)
    page = Page((tmp_path / "r.html").read_text(encoding="utf-8"))
    assert not page.tags & {"script", "link", "img", "iframe"}
    assert not page.attributes & {"src", "href"}
    assert page.text.count(NASTY) >= 6
    expected = [
        "not for diagnosis",
        "PVC at ",
        "Heart rate (bpm)",
        "Next NN",
        "Threshold: 2.5 SD",
        "10 mm/mV",
    ]
    assert [text for text in [*expected, case[0].findings[0].reason] if text not in page.text] == []


def test_chromium_prints_it_and_runs_nothing(case, tmp_path):
    ecglab.write_report(*case, tmp_path / "r.html", NASTY)
    flags = (
        "--headless --disable-gpu --no-first-run --disable-background-networking --disable-component-update"
    )
    flags += " --no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    places = [f"--user-data-dir={tmp_path / 'profile'}", f"--print-to-pdf={tmp_path / 'p.pdf'}"]
    subprocess.run(
        [tool("chromium"), *flags.split(), *places, (tmp_path / "r.html").as_uri()],
        capture_output=True,
        timeout=200,
    )
    assert NASTY in pdf_text(tmp_path / "p.pdf")


def pdf_text(path):
    return subprocess.check_output([tool("pdftotext"), "-layout", path, "-"], encoding="utf-8")


def test_the_pdf_says_the_same(case, tmp_path):
    ecglab.write_report(*case, tmp_path / "r.pdf", f"My note: {NASTY} \U0010fffd\x00")
    text = pdf_text(tmp_path / "r.pdf")
    expected = [
        f"My note: {NASTY} [U+10FFFD]",
        "not for diagnosis",
        "PVC at ",
        "Next NN",
        "Threshold: 2.5 SD",
    ]
    assert [part for part in expected if part not in text] == []


def test_a_name_shows_in_whatever_font_the_computer_has_for_it(tmp_path, monkeypatch):
    with TTFont(fonts.dejavu("DejaVuSansMono")) as font:
        for table in font["cmap"].tables:
            table.cmap = {ord("心"): "A"} if table.isUnicode() else {}
        font.save(tmp_path / "other.ttf")
    (tmp_path / "damaged.ttf").write_bytes(b"none")
    monkeypatch.setattr(fonts, "installed_fonts", lambda: sorted(tmp_path.glob("*.ttf")))
    (drawing := Drawing(10)).text(20, 5, "心")
    parts = [
        Table([("Name", "A 心 學")], (1, 5)),
        Paragraph("# 心", "code"),
        drawing.figure(""),
        Paragraph("אבג"),
    ]
    write_parts("心", parts, tmp_path / "r.pdf")
    text = pdf_text(tmp_path / "r.pdf")
    # A reader gets Hebrew back in this order only if it was laid out from the right.
    assert text.count("心") == 4 and "[U+5B78]" in text and "אבג" in text


@pytest.mark.parametrize(
    ("description", "device"),
    [
        (
            "Dev1/ai0\ndriver: NI-DAQmx 24.5\ndevice: Dev1, ELVIS II+\nsensor: AD8232",
            "Dev1, ELVIS II+; sensor: AD8232",
        ),
        ("COM3\ndevice: COM3 at 115200 baud", "COM3 at 115200 baud"),
        (
            "Dev1/ai0\ndriver: NI-DAQmx 24.5\ndevice: Dev1, myDAQ (simulated)",
            "SIMULATED: Dev1, myDAQ (simulated)",
        ),
        ("Mystery patient 4", "SIMULATED: ecglab's simulated heart"),
        ("not simulated.csv", "Not stated in the recording"),
    ],
)
def test_a_report_names_its_device(case, description, device):
    overview, following, *_ = report_parts(
        case[0], replace(case[1], properties={"description": description}), ""
    )
    assert dict(overview.rows)["Device"] == device
    assert ("Simulated" in following.text) == device.startswith("SIMULATED")


@pytest.mark.parametrize("source", ["sim", "ni:SimELVIS/ai0"])
def test_a_recorded_simulation_does_not_pass_as_real(source, tmp_path):
    assert main(["record", source, run := str(tmp_path / "run.tdms"), "--seconds", "0.3"]) == 0
    assert main(["analyze", run, "--bench", "platform", "--report", str(tmp_path / "r.html")]) == 0
    assert "is no person" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_markers_and_a_given_journals_segments_lie_on_both_plots(case, tmp_path):
    ecglab.write_recording(case[1], path := tmp_path / "run.tdms")
    own = Origin.of_recording(ecglab.open_recording(path))
    segments = [Segment("Mine", own, 65, 130, ""), Segment("Other", Origin("x", "x"), 0, 9, "")]
    save_journal(segments, journal := tmp_path / "a.journal")
    flags = ["--bench", "platform", "--journal", str(journal), "--report", str(tmp_path / "r.html")]
    assert main(["analyze", str(path), *flags]) == 0
    drawings = re.findall("<svg.*?</svg>", (tmp_path / "r.html").read_text(encoding="utf-8"))
    plots = [svg for svg in drawings if "Heart rate (bpm)" in svg or "RR interval (ms)" in svg]
    assert len(plots) == 2 and all("&lt;script" in svg and ">Other<" not in svg for svg in plots)
    # The axis runs from 10 to 176 mm, and the segment is its second half.
    assert all('<rect x="93.00"' in svg and ">Mine<" in svg for svg in plots)


def test_a_selection_is_all_that_it_covers(case, tmp_path):
    analysis = ecglab.analyze(case[1], bench="platform", start_s=60, end_s=90)
    ecglab.write_report(analysis, case[1], tmp_path / "r.html")
    text = Page((tmp_path / "r.html").read_text(encoding="utf-8")).text
    assert "1:00.0 to 1:30.0 (a selection)" in text
    assert not re.search(r"\b(0|2):\d\d\.\d", text)


def test_a_millivolt_is_ten_millimetres_and_a_second_twenty_five():
    pulse = np.zeros(3600)
    pulse[500:1000] = 1.0
    recording = ecglab.Recording.of(ecglab.Waveform(pulse, 500, unit="mV"), "pulse")
    parts = report_parts(ecglab.analyze(recording, bench="platform"), recording, "")
    trace = re.findall(r' d="([^"]*)"', next(part for part in parts if isinstance(part, Figure)).svg)[-1]
    x, y = np.array(re.findall(r"[ML]([\d.]+) ([\d.]+)", trace), dtype=float).T
    assert np.ptp(y) == pytest.approx(10)
    assert np.ptp(x[y == y.min()]) == pytest.approx(25, abs=0.3)


@pytest.mark.parametrize("bench", shipped_benches())
def test_every_bench_reports_what_it_measured(bench, tmp_path):
    recording = ecglab.Recording.of(ecglab.simulate(20, leads="all").signal, "twelve", lead=1)
    analysis = ecglab.analyze(recording, bench=bench)
    ecglab.write_report(analysis, recording, tmp_path / "r.html")
    text = Page((tmp_path / "r.html").read_text(encoding="utf-8")).text
    assert "aVF" in text and bool(analysis.findings) != ("makes no checks" in text)
    assert all(finding.reason in text for finding in analysis.findings)


@pytest.mark.parametrize(
    "samples", [np.zeros(2000), np.r_[np.full(1999, np.nan), 1.0], np.arange(3.0)], ids=range(3)
)
@pytest.mark.parametrize("ending", ["html", "pdf"])
def test_a_recording_without_beats_still_gets_a_report(samples, ending, tmp_path):
    recording = ecglab.Recording.of(ecglab.Waveform(samples, 500), "empty")
    ecglab.write_report(
        ecglab.analyze(recording, bench="platform"), recording, path := tmp_path / f"r.{ending}"
    )
    assert "not measured" in (pdf_text(path) if ending == "pdf" else path.read_text(encoding="utf-8"))


def test_a_persons_edits_are_named_in_the_overview():
    signal = ecglab.simulate(20).signal
    edits = with_edit(with_edit([Edit(9.0, "S", "0" * 10)], signal, 2.1, "V"), signal, 15.5, "delete")
    recording = ecglab.Recording.of(signal, "ecg")
    bench = ecglab.load_bench("full").set("review", edits=format_edits(edits))
    for end_s, words in [(20, "0:02.1 set to V, 0:15.5 deleted"), (12, "0:02.1 set to V")]:
        overview = report_parts(ecglab.analyze(recording, bench=bench, end_s=end_s), recording, "")[0]
        assert dict(overview.rows)["Edited in review"] == words


def test_a_subvis_blocks_are_listed_with_their_wires_and_settings(case):
    bench = ecglab.load_bench("platform").update("baseline", bypassed=True)
    bench = group(bench, ["baseline", "denoise"], "sub", "Clean").set("sub", **{"denoise/threshold": 2.5})
    table = report_parts(ecglab.analyze(case[1], bench=bench, end_s=10), case[1], "")[-1]
    rows = {name: " ".join(rest) for name, *rest in table.rows}
    assert "Bypassed" in rows["Clean: Median baseline (baseline)"]
    assert all(text in rows["Clean: Wavelet denoise (denoise)"] for text in ("baseline.filtered", "2.5 SD"))
