"""What every command does with its terminal."""

import json
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import ecglab
from ecglab.cli import main

ROOT = Path(__file__).parents[3]
NAME = "lab\x1b]0;title\x07\x9b2J\r\u202e"


def test_control_codes_in_a_name_are_shown_and_not_obeyed(tmp_path, capsys):
    bench, recording = str(tmp_path / "bench.json"), str(ROOT / "tests" / "fixtures" / "format-1.tdms")
    ecglab.save_bench(replace(ecglab.load_bench("platform"), name=NAME), bench)
    for arguments in (
        ["blocks", "--bench", bench],
        ["analyze", recording, "--bench", bench],
        ["analyze", NAME],
    ):
        main(arguments)
        printed = "".join(capsys.readouterr())
        assert "lab" in printed and not set(printed) & set("\x1b\x07\x9b\r\u202e")
    assert main(["analyze", recording, "--bench", bench, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["bench"] == NAME


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")  # noqa: PTH110
@pytest.mark.parametrize("argument", ["--help", "blocks"])
def test_a_full_disk_on_standard_output_is_one_line(argument):
    with Path("/dev/full").open("wb") as full:
        command = [sys.executable, "-m", "ecglab", argument]
        ended = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, cwd=ROOT, check=False)
    assert ended.returncode == 1
    assert ended.stderr.count(b"\n") == 1 and b"No space left" in ended.stderr


INTERRUPTED = """
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts with it ignored
sys.addaudithook(lambda event, args: args[:1] == ({!r},) and signal.raise_signal(signal.SIGINT))
from ecglab.cli import main
sys.exit(main(["blocks"]))
"""


@pytest.mark.parametrize("importing", ["argparse", "numpy"])
def test_ctrl_c_during_start_up_is_quiet(importing):
    command = [sys.executable, "-c", INTERRUPTED.format(importing)]
    ended = subprocess.run(command, capture_output=True, cwd=ROOT, check=False)
    assert (ended.returncode, ended.stderr) == (130, b"")
