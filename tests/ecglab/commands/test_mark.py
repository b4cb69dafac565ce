import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from openpyxl import load_workbook

from course.handin import OwnVI
from course.handout import parse_handout
from course.key import OwnData, load_key
from course.marking import own_value
from ecglab.cli import main
from instruments.core import EcgLabError
from tests.course.handins import KEY, LESSON, MARKDOWN, handin_of, write
from tests.panels.test_report import NASTY, Page


def mark(folder, key=KEY, *flags):
    (folder / "key.toml").write_text(key, encoding="utf-8")
    return main(["mark", str(folder), "--key", str(folder / "key.toml"), *flags])


def rows_of(folder):
    headings, *rows = load_workbook(folder / "marked" / "marks.xlsx").active.values
    return [dict(zip(headings, row, strict=True)) for row in rows]


def test_answers_are_checked_against_the_key_and_each_students_own_data(tmp_path, capsys):
    handins = [
        handin_of(1),
        handin_of(2, alias=("10,4 Hz",), hrv=("41.9", "84.1"), rate=("77",), why=("",)),
        # Another heart: what was right for the others is wrong here.
        handin_of(3, sdnn_ms=(90, 50), alias=("10.6",)),
        handin_of(4, sdnn_ms=(90, 50), hrv=("90", "50"), most=("Rest",), alias=("ten",)),
        handin_of(5, sdnn_ms=(40,)),
    ]
    for number, handin in enumerate(handins):
        write(tmp_path / f"folder {number}" / "lab.handin", handin)
    (tmp_path / "cut.handin").write_bytes((tmp_path / "folder 0" / "lab.handin").read_bytes()[:900])
    assert mark(tmp_path) == 1
    assert "cut.handin is damaged" in capsys.readouterr().err
    *rows, cut = rows_of(tmp_path)
    marks = [[value for name, value in row.items() if " marks (of" in name] for row in rows]
    assert marks == [
        [2, None, 1, 1, None, 1],
        [2, 0, 1, 0.5, None, 0],
        [0, None, 0, 0, None, 1],
        [None, None, 1, 1, None, 1],
        [2, None, None, None, None, 1],
    ]
    assert [row["Checked marks"] for row in rows] == [5, 3.5, 1, 3, 3]
    assert (rows[1]["Student number"], rows[1]["Q1 alias (Hz)"]) == ("0002", 10.4)
    assert rows[0]["Total"] == "=SUM(G2,I2,K2,N2,P2,R2)" and "damaged" in cut["Remarks"]
    text = Page((tmp_path / "marked" / "class.html").read_text(encoding="utf-8")).text
    expected = [
        "Q1. Where is the spike?",
        "Key: 90 ± 5% by their own data",
        "there is no segment 'Deep breathing'",
        "½ fs",
    ]
    assert [part for part in [*expected, "cut.handin"] if part not in text] == []
    assert mark(tmp_path) == 1 and "perhaps with your marks" in capsys.readouterr().err


def test_it_needs_no_qt_runs_no_code_and_keeps_text_as_text(tmp_path):
    handin = handin_of(name="=1+1", why=(NASTY + "\x00\ud800",), alias=("@SUM(A1)",))
    code = f"open({str(tmp_path / 'ran')!r}, 'w')  # {NASTY}"
    write(tmp_path / "a.handin", replace(handin, cover=replace(handin.cover, vis=(OwnVI("../a.py", code),))))
    script = (
        "import sys; sys.modules['PyQt5'] = None; from ecglab.cli import main; sys.exit(main(sys.argv[1:]))"
    )
    subprocess.run([sys.executable, "-c", script, "mark", tmp_path], check=True)
    cells = load_workbook(tmp_path / "marked" / "marks.xlsx").active[2]
    assert [(cells[at].value, cells[at].data_type) for at in (1, 5)] == [("=1+1", "s"), ("@SUM(A1)", "s")]
    for name, count in (("class.html", 1), ("reports/001.html", 2)):
        page = Page((tmp_path / "marked" / name).read_text(encoding="utf-8"))
        assert "script" not in page.tags and page.text.count(NASTY) == count
    assert not (tmp_path / "ran").exists()


def test_twins_edited_handouts_and_other_lessons_are_told_apart(tmp_path):
    edited = replace(handin_of(2), handout=parse_handout(MARKDOWN.replace("alias", "other"), LESSON))
    other = replace(handin_of(3), cover=replace(handin_of(3).cover, lesson="Other: [1]"))
    for number, handin in enumerate([edited, handin_of(1), handin_of(1), other]):
        write(tmp_path / f"{number}.handin", handin)
    assert mark(tmp_path) == 0
    assert [row["Remarks"].split()[1] for row in rows_of(tmp_path)] == ["hand-ins", "hand-ins", "handout"]
    assert load_workbook(tmp_path / "marked" / "marks.xlsx").sheetnames == [LESSON, "Other 1"]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("[alias]", "[allias]", "Did you mean 'alias'"),
        ("tolerance = 0.5", "tolerence = 0.5", "Did you mean 'tolerance'"),
        ("tolerance = 0.5", "tolerance = 0,5", "decimals take a point"),
        ("value = 10", 'value = "10"', "without quotes"),
        ("value = 10", "value = [10, 20]", "it has 2 values"),
        ('{ largest = "sdnn_ms" }', '"Sleep"', "none of its choices"),
        ('"rate_bpm"', '"rate"', "a reading needs its measure"),
        ("note =", "value =", "marked by a person"),
        ('"Test lesson"', '"Test lessons"', "nobody handed in"),
    ],
)
def test_a_slip_in_the_key_stops_before_anything_is_written(tmp_path, capsys, old, new, words):
    write(tmp_path / "a.handin", handin_of())
    assert mark(tmp_path, KEY.replace(old, new))
    assert words in capsys.readouterr().err and not (tmp_path / "marked").exists()


def test_a_key_is_read_as_windows_saves_it_but_no_code_page_is_guessed(tmp_path):
    (path := tmp_path / "key.toml").write_bytes(
        KEY.replace(" ", "\xa0").replace("\n", "\r\n").encode("utf-16")
    )
    assert load_key(path).rules["why"].note == "It folds back at ½ fs."
    path.write_bytes(KEY.encode("cp1252"))
    with pytest.raises(EcgLabError, match="Save it as UTF-8"):
        load_key(path)


def test_a_value_is_looked_up_in_a_kept_table():
    sheet = handin_of().worksheet
    assert own_value(sheet, OwnData(figure="sweep", row="8.0", measure="snr")) == 30.5
    with pytest.raises(LookupError, match="no number for 9"):
        own_value(sheet, OwnData(figure="sweep", row="9", measure="snr"))


def test_the_manuals_lesson_and_key_mark_a_hand_in(tmp_path):
    page = (Path(__file__).parents[3] / "docs" / "lecturers.md").read_text(encoding="utf-8")
    markdown, key = (re.search(f"```{kind}\n(.*?)```", page, re.DOTALL)[1] for kind in ("markdown", "toml"))
    handin = handin_of(breaths=("0.1",), sdnn=("40", "80"))
    write(tmp_path / "a.handin", replace(handin, handout=parse_handout(markdown, LESSON)))
    assert mark(tmp_path, key.replace('"Breathing"', f'"{LESSON}"')) == 0
    assert rows_of(tmp_path)[0]["Checked marks"] == 4
