import os
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from benchmarks.data.folder import data_folder
from panels.qt import Qt, QtCore, QtGui

# On Windows the offscreen platform has no fonts, and crashes on a message box.
os.environ.setdefault("QT_QPA_PLATFORM", "windows" if sys.platform == "win32" else "offscreen")
QtCore.QCoreApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


class DataFolder(type(Path())):
    """A test that asks for a set which is not there is skipped, unless all sets were promised."""

    def __truediv__(self, name):
        if not (folder := Path(self, Path(name).parts[0])).exists():
            reason = f"{folder} is not there (see CONTRIBUTING.md)"
            pytest.fail(reason) if os.environ.get("ECGLAB_REQUIRE_DATA") else pytest.skip(reason)
        return Path(self, name)


@pytest.fixture(scope="session")
def data():
    """The folder of public recordings, which are not part of the project."""
    return DataFolder(data_folder())


@pytest.fixture(scope="session")
def qapp(qapp):
    """Wine may lack Windows' dialog font, and would then take any other, even one for mathematics."""
    families = QtGui.QFontDatabase().families()
    if sys.platform == "win32" and "Tahoma" not in families:
        qapp.setFont(QtGui.QFont("Liberation Sans" if "Liberation Sans" in families else "DejaVu Sans"))
    return qapp


@pytest.fixture
def pyedflib():
    """A second reader and writer of EDF."""
    return pytest.importorskip("pyedflib", reason="pyEDFlib has no wheel for this Python")


@pytest.fixture(autouse=True)
def private_home(tmp_path_factory, monkeypatch):
    """Keep settings, caches and spools out of the real user's folders."""
    home = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("ECGLAB_HOME", str(home))
    return home
