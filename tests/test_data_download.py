"""Fetching the public recordings, from a stand-in for PhysioNet on this computer."""

import os
import subprocess
import sys
import threading
import tomllib
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

import ecglab
from benchmarks.common.labelled import ptbxl_cases
from benchmarks.data.download import RECORDS, SOURCES, main
from daq.files.physionet import URL_VARIABLE

HEART = ecglab.simulate(3)
LIST = 'mitdb = "100 101"\necgid = "p07_2"\nptbxl = "01234_lr 01234_hr"\n'
DATABASE = """scp_codes,heart_axis,infarction_stadium1,age,sex,strat_fold,filename_lr,filename_hr
"{'NORM': 100.0}",LAD,,30.0,1,7,records100/01000/01234_lr,records500/01000/01234_hr
"""
ON_PHYSIONET = [
    *("mitdb/1.0.0/100", "mitdb/1.0.0/101", "ecgiddb/1.0.0/Person_07/rec_2"),
    *("ptb-xl/1.0.3/records100/01000/01234_lr", "ptb-xl/1.0.3/records500/01000/01234_hr"),
]


@pytest.fixture
def remote(tmp_path, monkeypatch):
    root = tmp_path / "remote"
    for record in ON_PHYSIONET:
        (root / record).parent.mkdir(parents=True, exist_ok=True)
        ecglab.write_recording(
            ecglab.Recording.of(HEART.signal, "sim"), root / f"{record}.hea", beats=HEART.reference
        )
    (root / "ptb-xl/1.0.3/ptbxl_database.csv").write_text(DATABASE, encoding="utf-8")
    (tmp_path / "list.toml").write_text(LIST, encoding="utf-8")
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=root)) as server:
        monkeypatch.setenv(URL_VARIABLE, f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("no_proxy", "*")
        monkeypatch.setenv("ECGLAB_DATA", str(tmp_path / "data"))
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield root
        server.shutdown()


def test_the_sets_arrive_as_the_benchmarks_read_them_also_after_a_break(remote, tmp_path, capsys):
    data, words = tmp_path / "data", ["--records", str(tmp_path / "list.toml")]
    (lost := remote / "mitdb/1.0.0/101.atr").rename(tmp_path / "aside")
    assert main(words) == 1 and "101.atr" in capsys.readouterr().err and not (data / "mitdb").exists()
    (tmp_path / "aside").rename(lost)
    (remote / "mitdb/1.0.0/100.dat").unlink()  # it has come already
    assert main(words) == 0
    assert len(ecglab.open_recording(data / "mitdb" / "101.hea").reference) == len(HEART.reference)
    assert ecglab.open_recording(data / "ecgid" / "p07_2.hea").read(0, 99).shape == (1, 99)
    cases = ptbxl_cases(data)
    assert [(it.path.exists(), it.fold, it.codes, it.axis) for it in cases] == [
        (True, 7, {"NORM"}, "LAD")
    ] * 2


def test_the_list_has_the_records_that_are_in_use(data):
    listed = tomllib.loads(RECORDS.read_text(encoding="utf-8"))
    assert listed.keys() == SOURCES.keys()
    for name, records in listed.items():
        assert records.split() == sorted(path.stem for path in (data / name).glob("*.hea"))


@pytest.mark.parametrize(("promised", "outcome"), [("", "1 skipped"), ("1", "1 failed")])
def test_missing_data_fails_a_test_only_where_it_was_promised(tmp_path, promised, outcome):
    test = f"{__file__}::{test_the_list_has_the_records_that_are_in_use.__name__}"
    environment = {**os.environ, "ECGLAB_DATA": str(tmp_path), "ECGLAB_REQUIRE_DATA": promised}
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", test]
    ran = subprocess.run(
        command, cwd=Path(__file__).parents[1], env=environment, capture_output=True, check=False
    )
    assert outcome.encode() in ran.stdout
