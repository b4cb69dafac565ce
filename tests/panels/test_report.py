import os
import re
import shutil
import subprocess
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest

import ecglab
from daq.recording import Marker
from ecglab.shipped import shipped_benches
from instruments.core.grouping import group
from instruments.rhythm.review.edits import Edit, format_edits, with_edit
from panels.report.contents import report_parts
from panels.report.parts import Figure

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
    ecglab.write_report(*case, tmp_path / "r.pdf", f"My note: {NASTY} 心\x00")
    text = pdf_text(tmp_path / "r.pdf")
    expected = [f"My note: {NASTY} [U+5FC3]", "not for diagnosis", "PVC at ", "Next NN", "Threshold: 2.5 SD"]
    assert [part for part in expected if part not in text] == []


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
    assert "aVF" in text and analysis.findings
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
