import base64

import pytest

from course.answers import Worksheet, number_in
from course.handout import EXPECT, EXPECT_ID, Passage, parse_handout
from course.pictures import handout_picture
from instruments.core import EcgLabError
from tests.course.handins import HANDOUT, HEART, handin_of, png


def test_questions_stand_in_their_place_and_the_steps_count_on():
    alias, why, most, hrv, sweep, _ = HANDOUT.questions
    assert (alias.kind, alias.detail, alias.prompt.text) == ("number", "Hz", "Where is the spike?")
    assert (why.name, most.choices, sweep.detail) == ("Q2", ("Rest", "Deep breathing"), "scope")
    assert hrv.filled(["1", "2"]) == [["Segment", "SDNN (ms)"], ["Rest", "1"], ["Deep breathing", "2"]]
    assert [getattr(part, "marker", None) for part in HANDOUT.parts[3:7]] == ["1.", None, "2.", None]
    assert [HANDOUT.parts[at].text for at in HANDOUT.section(EXPECT)] == ["About 10 Hz."]


@pytest.mark.parametrize(
    ("markdown", "words"),
    [
        ("\n\n[[number]] What?", "line 3: this field cannot be read"),
        ("[[text a]]\n\n[[number a]]", "line 3: the name 'a' is taken"),
        ("1. Step\n   [[text a]] Why?", "Put an empty line before it"),
        ("[[text a]] One\n[[text b]] Two", "two fields share a paragraph"),
        ("[[choice a: yes]]", "needs its options"),
        ("[[table a]]\n\nNo table", "a table must follow"),
        ("[[table a]]\n\n|a|\n|-|\n|full|", "empty cells to fill"),
        ("## What to expect\n\n[[text a]]", "Move it up"),
    ],
)
def test_a_faulty_field_is_named_with_its_line(markdown, words):
    with pytest.raises(EcgLabError, match=words):
        parse_handout(markdown, "x")


def test_a_handout_without_fields_is_text_with_no_tag_link_or_picture_of_its_own():
    handout = parse_handout(
        '<img src="a"> [b](file:c) and ![d](e.png) `[[text x]]` [[1, 2]]\n\n|a|\n|-|\n|![y](f)|', "x"
    )
    html = "".join(part.html for part in handout.parts)
    assert all(isinstance(part, Passage) for part in handout.parts)
    assert "<img" not in html and "href" not in html and "[d]" in html and "[[text x]]" in html


@pytest.mark.parametrize(
    ("text", "value"),
    [("12.5", 12.5), (" 12,5 ms", 12.5), ("−0,050", -0.05), ("1e3MS", 1000), ("1.200", 1.2)]
    + [(text, None) for text in ("1,200", "1 200", "10 or 20", "12 s", "nan", "1e999", "", "ms")],
)
def test_a_number_is_read_as_people_type_it_and_never_guessed(text, value):
    assert number_in(text, "ms") == value


def test_an_answer_remembers_what_it_was_when_the_solution_was_opened():
    entries = list(handin_of().entries)
    sheet = Worksheet(HANDOUT, entries)
    assert not sheet.unanswered and sheet.answering("alias", ["11"], HEART).earlier is None
    for question, text in [(EXPECT_ID, "now"), ("alias", "1"), ("alias", "12")]:
        entries.append(sheet.answering(question, [text], HEART))
    assert (entries[-1].values, entries[-1].earlier) == (("12",), ("10",))
    assert sheet.answering("alias", ["10"], HEART).earlier is None
    assert [it.id for it in handin_of(hrv=("40", " ")).worksheet.unanswered] == ["hrv"]


def test_a_picture_comes_only_from_the_lessons_folder(tmp_path):
    (folder := tmp_path / "lesson" / "my figures").mkdir(parents=True)
    for path in (folder / "in.png", tmp_path / "out.png"):
        path.write_bytes(base64.b64decode(png()))
    (folder / "loads.svg").write_text('<svg><image href="../../out.png"/></svg>', encoding="utf-8")
    assert handout_picture(folder.parent, "./my%20figures/in.png").startswith(b"\x89PNG")
    outside = [
        "../out.png",
        "%2E%2E/out.png",
        "..%5Cout.png",
        (tmp_path / "out.png").as_posix(),
        "file:out.png",
    ]
    for address in outside:
        with pytest.raises(EcgLabError, match="must be in the lesson's folder"):
            handout_picture(folder.parent, address)
    for address, words in [("loads.svg", "loads other files"), ("gone.png", "beside the handout")]:
        with pytest.raises(EcgLabError, match=words):
            handout_picture(folder, address)
