"""Checks the lower bounds in pyproject.toml: `python -m tests.lower_bounds [PYTEST ARGUMENTS]`.

It installs the oldest version that each dependency allows into a temporary environment, and runs there the
tests that use the libraries most. Run it with the oldest Python, for which those versions have wheels.
"""

import os
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
TESTS = [
    "tests/daq/files",
    "tests/daq/ni",
    "tests/daq/outputs",
    "tests/sim/ni",
    "tests/instruments/filters/test_filters.py",
    "tests/ecglab/test_python_inputs.py",
    "tests/panels/test_report.py",
    "tests/panels/window/test_platform.py",
]


def main(arguments):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    with tempfile.TemporaryDirectory() as folder:
        venv.create(folder, with_pip=True)
        python = Path(folder) / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
        oldest = [requirement.replace(">=", "==") for requirement in project["dependencies"]]
        wanted = [*oldest, *project["optional-dependencies"]["test"]]
        return subprocess.call([python, "-m", "pip", "install", "--quiet", "--no-compile", *wanted]) or (
            subprocess.call([python, "-m", "pytest", "-q", *(arguments or TESTS)], cwd=ROOT)
        )


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
