"""A command names a VI that does not return, and can still be ended."""

import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

import pytest

import ecglab
from ecglab.cli import main
from instruments.core import Terminal, watchdog
from instruments.core.folders import user_folder
from instruments.core.registry import register, unregister
from instruments.core.rewiring import insert
from tests.chains import chen_chain

ENDLESS = """
import threading
import ecglab
from instruments.core import watchdog

watchdog.TIMEOUT_S = 2

class Endless(ecglab.Filter):
    id, title = "endless", "Endless"

    def apply(self, samples, fs):
        threading.Event().wait()
"""
# A background job starts with Ctrl-C ignored.
PROGRAM = (
    "import signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler);"
    "from ecglab.cli import main; sys.exit(main())"
)


class Endless(ecglab.Filter):
    id, title = "endless", "Endless"

    def apply(self, samples, fs):
        return samples


@pytest.fixture
def arguments(tmp_path):
    register(Endless)
    bench = insert(chen_chain().add("mine", "endless"), "mine", Terminal("qrs", "ecg"))
    ecglab.save_bench(bench, tmp_path / "bench.json")
    ecglab.write_recording(ecglab.Recording.of(ecglab.simulate(10).signal, "ecg"), tmp_path / "ecg.hea")
    yield ["analyze", "--bench", str(tmp_path / "bench.json"), str(tmp_path / "ecg.hea")]
    unregister("endless")


@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C cannot be sent to one process")
@pytest.mark.parametrize("jobs", [1, 2])
def test_a_vi_that_never_returns_is_named_and_ctrl_c_ends_every_process(arguments, jobs):
    (user_folder("vis") / "endless.py").write_text(ENDLESS, encoding="utf-8")
    with subprocess.Popen(
        [sys.executable, "-c", PROGRAM, *arguments, arguments[-1], "--jobs", str(jobs)],
        cwd=Path(__file__).parents[3],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:

        def kill():
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)

        (deadline := threading.Timer(120, kill)).start()
        try:
            assert any("Block 'mine' has not returned after 2 s" in line for line in process.stderr)
            os.killpg(process.pid, signal.SIGINT)
            # The workers share the pipe, so it only ends once they have.
            assert "Traceback" not in process.stderr.read()
            assert process.wait() == 130 and deadline.is_alive()
        finally:
            deadline.cancel()
            kill()


def test_a_vi_that_is_only_slow_is_named_once_and_waited_for(arguments, monkeypatch, capsys):
    monkeypatch.setattr(watchdog, "TIMEOUT_S", 0.2)
    said = []

    def slow(self, samples, fs):
        while "Block 'mine'" not in "".join(said) and len(said) < 600:
            threading.Event().wait(0.1)
            said.append(capsys.readouterr().err)
        threading.Event().wait(0.1)
        return samples

    monkeypatch.setattr(Endless, "apply", slow)
    assert main(arguments) == 0
    out, err = capsys.readouterr()
    assert "bpm" in out and "".join([*said, err]).count("Block 'mine'") == 1
