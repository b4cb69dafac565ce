import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from course.journal import (
    FORMAT,
    Answer,
    KeptTile,
    Reading,
    Remark,
    Segment,
    journal_for_file,
    journal_from_json,
    load_journal,
    save_journal,
)
from course.origin import Origin
from daq.recording import Recording
from instruments.core import EcgLabError, Waveform

FORMAT_1 = Path(__file__).parents[1] / "fixtures" / "format-1.journal"


def test_a_journal_of_format_1_opens_and_survives_saving(tmp_path):
    reading, segment, remark = entries = load_journal(FORMAT_1)
    assert [type(entry) for entry in entries] == [Reading, Segment, Remark]
    assert (reading.label, reading.unit, segment.label, remark.text) == ("RR", "mV", "Rest", "Übung ✓")
    assert reading.to_s - reading.from_s == pytest.approx(60 / 72, abs=0.06)
    assert {it.name: it.value for it in segment.results}["heart_rate_bpm"] == pytest.approx(72, abs=3)
    save_journal(entries, tmp_path / "copy.journal")
    assert load_journal(tmp_path / "copy.journal") == entries


def test_a_journal_of_format_2_opens_and_a_recording_takes_its_tiles_as_no_answers():
    entries = load_journal(FORMAT_1.with_stem("format-2"))
    assert FORMAT == 2 and {type(entry) for entry in entries} == {Reading, Segment, Remark, KeptTile, Answer}
    tile = next(entry for entry in entries if isinstance(entry, KeptTile))
    assert (
        tile.question == "sweep" and "Limit: 0.5" in str(tile.settings) and '"my-gain"' in tile.settings.bench
    )
    (stored,) = journal_from_json(journal_for_file([tile], "key", 0.5), "It")
    assert (stored.at_s, stored.picture, stored.question) == (tile.at_s - 0.5, tile.picture, "")


@pytest.mark.parametrize(
    "damage",
    [
        {"kind": "x"},
        {"from_s": "1"},
        {"to_s": float("nan")},
        {"to_s": 10**400},
        {"origin": {}},
        {"curve": [[1]]},
    ],
    ids=str,
)
def test_a_damaged_entry_is_refused_in_one_line(tmp_path, damage):
    document = json.loads(FORMAT_1.read_bytes())
    document["entries"][0] |= damage
    (tmp_path / "bad").write_text(json.dumps(document), encoding="utf-8")
    with pytest.raises(EcgLabError, match="damaged or no journal"):
        load_journal(tmp_path / "bad")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "no journal"),
        (b"[]", "no journal"),
        (b"\xff\x00", "no journal"),
        (b'{"ecglab_journal": 3}', "Upgrade"),
    ],
)
def test_other_files_are_refused(tmp_path, content, words):
    (tmp_path / "bad").write_bytes(content)
    with pytest.raises(EcgLabError, match=words):
        load_journal(tmp_path / "bad")


def test_a_recording_is_known_by_its_samples_and_not_by_its_name():
    one, other = (Recording.of(Waveform(np.arange(900.0) * gain, 100), "ecg.csv") for gain in (1, 2))
    assert Origin.of_recording(one).key == Origin.of_recording(replace(one, name="renamed.csv")).key
    assert Origin.of_recording(one).key != Origin.of_recording(other).key
