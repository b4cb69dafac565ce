import json
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import ecglab
from course import handin as handin_module
from course.handin import FORMAT, load_handin, load_recording, numbers_only, save_handin
from course.origin import Origin
from instruments.core import EcgLabError
from tests.course.handins import handin_of, png, write

FIXTURES = Path(__file__).parents[1] / "fixtures"


def repacked(path, compression=zipfile.ZIP_DEFLATED, **changes):
    """Members are named without their ending. A function edits one, and None takes it out."""
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w", compression) as archive:
        for name, content in members.items():
            if (change := changes.get(Path(name).stem, bytes)) is not None:
                archive.writestr(name, change(content))
    return path


def swapped(old, new):
    def change(content):
        assert old.encode() in content
        return content.replace(old.encode(), new.encode())

    return change


def test_a_hand_in_of_format_1_opens_whole():
    assert all((FIXTURES / f"format-{version + 1}.handin").is_file() for version in range(FORMAT))
    handin = load_handin(path := FIXTURES / "format-1.handin")
    cover, sheet = handin.cover, handin.worksheet
    assert (cover.student, cover.lesson, cover.vis[0].name) == (
        "Student 01 (0001)",
        "Test lesson",
        "my_gain.py",
    )
    assert (sheet.answer("alias").values, sheet.answer("alias").earlier) == (("10",), ("12,5",))
    assert sheet.answer("hrv").values == ("40", "80") and not sheet.unanswered
    assert "Limit: 0.5" in str(sheet.figure("sweep").settings)
    assert handin.bench.blocks["own"].vi_id == "my-gain" and handin.bench.blocks["own"].vi is None
    recording = load_recording(path, cover, cover.sources[0])
    assert (recording.length, Origin.of_recording(recording).key) == (1000, cover.sources[0].key)


def test_it_comes_back_as_it_was_with_its_samples_and_no_second_journal(tmp_path):
    recording = replace(
        ecglab.Recording.of(ecglab.simulate(4).signal, "mine"), properties={"journal": "secret"}
    )
    handin, origin = handin_of(name="Übung 心"), Origin.of_recording(recording)
    handin = replace(handin, cover=replace(handin.cover, sources=(origin,), recorded=(origin.key,)))
    save_handin(handin, path := tmp_path / "a.handin", {origin.key: recording})
    opened = load_handin(path)
    assert (opened.cover, opened.entries, opened.handout) == (handin.cover, handin.entries, handin.handout)
    copy = load_recording(path, opened.cover, origin)
    assert np.array_equal(copy.read(0, 2000), recording.read(0, 2000)) and "journal" not in copy.properties
    with pytest.raises(EcgLabError, match="damaged"):
        load_recording(repacked(path, **{"ecg-1": lambda _: b"no TDMS"}), opened.cover, origin)


def test_numbers_only_leaves_no_picture_of_a_real_heart():
    tile = handin_of().worksheet.figure("sweep")
    assert numbers_only(tile) == replace(tile, picture="")
    assert numbers_only(replace(tile, origin=replace(tile.origin, simulated=True))).picture


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"handin": None}, "damaged or no hand-in"),
        ({"handin": swapped('"Student 01"', "[]")}, "damaged or no hand-in"),
        ({"handin": lambda _: b"[" * 100_000}, "damaged or no hand-in"),
        ({"handin": swapped('"ecglab_handin": 1', '"ecglab_handin": 9')}, "Upgrade"),
        ({"handout": lambda text: text + b" " * 1_000_000}, "damaged or no hand-in"),
        ({"compression": zipfile.ZIP_BZIP2}, "damaged or no hand-in"),
        ({"journal": swapped(png(), '\\" onerror=\\"')}, "journal in a.handin is damaged"),
        ({"journal": swapped(png(), png((5000, 1)))}, "journal in a.handin is damaged"),
        ({"journal": swapped('["8", "30.5"]', '["8"]')}, "journal in a.handin is damaged"),
        ({"bench": lambda _: json.dumps({"format": 1}).encode()}, "not a readable bench"),
    ],
)
def test_a_faulty_archive_is_refused_in_one_line(tmp_path, changes, words):
    with pytest.raises(EcgLabError, match=words):
        load_handin(repacked(write(tmp_path / "a.handin", handin_of()), **changes))


def test_other_members_are_never_unpacked_and_too_many_are_refused(tmp_path, private_home, monkeypatch):
    path = write(tmp_path / "in" / "a.handin", handin_of())
    with zipfile.ZipFile(path, "a") as archive:
        for name in ("../escaped.py", "vis/mine.py", *map(str, range(200))):
            archive.writestr(name, "raise SystemExit")
    assert load_handin(path).cover.name == "Student 01"
    assert not [*tmp_path.rglob("*.py"), *private_home.rglob("*.py")]
    monkeypatch.setattr(handin_module, "MAX_READ_BYTES", 8000)
    with pytest.raises(EcgLabError, match="damaged"):
        load_handin(path)


def test_no_cut_or_changed_byte_gives_anything_but_that_error(tmp_path):
    whole = (path := write(tmp_path / "a.handin", handin_of())).read_bytes()
    refused = 0
    for at in range(0, len(whole), 7):
        for content in (whole[:at], whole[:at] + bytes([whole[at] ^ 0xFF]) + whole[at + 1 :]):
            path.write_bytes(content)
            try:
                assert load_handin(path).cover.name == "Student 01"
            except EcgLabError:
                refused += 1
    assert refused > len(whole) / 4
