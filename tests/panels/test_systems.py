"""What Qt does differently on each system."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from panels import actions
from panels.qt import QtCore

ROOT = Path(__file__).parents[2]
START = """
import sys
sys.path.insert(0, sys.argv[1])
from panels.qt import QtCore, QtWidgets
assert QtCore.__file__.startswith(sys.argv[1])
print(QtWidgets.QApplication([]).platformName())
"""


def test_qt_starts_from_a_folder_in_any_script(tmp_path):
    installed, copy = Path(QtCore.__file__).parent, tmp_path / "Ольга 李" / "PyQt5"
    unused = ("qml", "translations", "bindings", "qsci", "*Quick*", "*Qml*", "*Designer*", "opengl32sw*")
    shutil.copytree(installed, copy, ignore=shutil.ignore_patterns(*unused), copy_function=shutil.copyfile)
    # PyQt has put the installed Qt on the PATH, where Windows would find it.
    folders = [folder for folder in os.environ["PATH"].split(os.pathsep) if "PyQt5" not in folder]
    started = subprocess.run(
        [sys.executable, "-c", START, str(copy.parent)],
        cwd=ROOT,
        env={**os.environ, "PATH": os.pathsep.join(folders)},
        capture_output=True,
        timeout=120,
    )
    assert started.stdout.decode().strip() == os.environ["QT_QPA_PLATFORM"], started.stderr


def test_keys_that_macos_keeps_get_stand_ins_there_only(qapp, monkeypatch):
    def keys():
        entry = actions.action(qapp, "", print, "Ctrl+H", "Ctrl+Space", "Ctrl+M", "Ctrl+S")
        return [key.toString() for key in entry.shortcuts()]

    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        elsewhere = keys()
        patch.setattr(sys, "platform", "darwin")
        on_macos = keys()
    assert elsewhere == ["Ctrl+H", "Ctrl+Space", "Ctrl+M", "Ctrl+S"]
    assert on_macos == ["Ctrl+Shift+H", "Ctrl+Shift+Space", "Meta+M", "Ctrl+S"]
