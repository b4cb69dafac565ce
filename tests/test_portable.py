"""The parts of the portable folder's builder that need no network."""

import hashlib
import io
import subprocess
import sys
import zipfile

import pytest

from portable import build


def zipped(*names):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as files:
        for name in names:
            files.writestr(name, "")
    return archive.getvalue()


def test_the_embedded_python_looks_in_its_own_folders_only(tmp_path):
    assert build.unpack_python(zipped("python.exe", "python313._pth"), tmp_path) == "3.13"
    assert (tmp_path / "python313._pth").read_text("utf-8").split() == [
        "python313.zip",
        ".",
        r"Lib\site-packages",
    ]


@pytest.mark.parametrize("archive", [b"<html>", zipped("setup.exe")], ids=["no zip", "another zip"])
def test_another_file_is_refused(tmp_path, archive):
    with pytest.raises(SystemExit, match="embeddable package"):
        build.unpack_python(archive, tmp_path)


def test_the_download_is_checked(tmp_path, monkeypatch):
    (path := tmp_path / "python.zip").write_bytes(b"Python")
    monkeypatch.setattr(build, "PYTHON_URL", path.as_uri())
    with pytest.raises(SystemExit, match="wrong checksum"):
        build.download_python()
    monkeypatch.setattr(build, "PYTHON_SHA256", hashlib.sha256(b"Python").hexdigest())
    assert build.download_python() == b"Python"
    path.unlink()
    with pytest.raises(SystemExit, match="give it with --python"):
        build.download_python()


def test_a_launcher_names_the_python_beside_it_and_runs_the_command(tmp_path):
    (program := tmp_path / "ecglab.exe").write_bytes(build.launcher(b"MZ", *build.PROGRAMS["ecglab.exe"][1:]))
    assert program.read_bytes().startswith(b"MZ#!<launcher_dir>\\python\\python.exe\r\n")
    assert subprocess.check_output([sys.executable, program, "--version"]).startswith(b"ecglab ")


def test_each_package_is_listed_with_its_licence(tmp_path):
    (info := tmp_path / "site" / "wave-1.0.dist-info").mkdir(parents=True)
    files = {
        "METADATA": "Name: wave\nVersion: 1.0\nLicense-Expression: MIT\nProject-URL: Home, https://example.org\n",
        "RECORD": "wave-1.0.dist-info/COPYING,,\nwave-1.0.dist-info/METADATA,,\n",
        "COPYING": "Permission is granted.",
    }
    for name, text in files.items():
        (info / name).write_text(text, encoding="utf-8")
    assert build.licence_list(tmp_path, info.parent).endswith(
        "wave 1.0: MIT\n    https://example.org\n    site/wave-1.0.dist-info/COPYING\n"
    )
