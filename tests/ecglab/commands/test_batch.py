import time
from pathlib import Path

from ecglab.commands.batch import run_all

PATIENCE_S = 120


def work(source, progress):
    """The first input is done at once. The others go on until they are stopped, or else leave a file."""
    give_up_s = time.monotonic() + PATIENCE_S
    while not source.endswith("quick"):
        progress(0.5)
        time.sleep(0.01)
        if time.monotonic() > give_up_s:
            Path(source).touch()
            break
    return Path(source).name


def test_work_in_hand_is_dropped_when_the_command_is_interrupted(tmp_path):
    results = run_all(work, [str(tmp_path / name) for name in ("quick", "long", "longer")], 2)
    assert next(results) == "quick"
    results.close()
    assert not any((tmp_path / name).exists() for name in ("long", "longer"))
