"""Build a folder that runs ecglab on 64-bit Windows with no Python, administrator rights or network.

    python -m pip install ".[portable]"
    python portable/build.py

It can be built on any system. docs/windows.md says what is in it.
"""

from __future__ import annotations

import argparse
import hashlib
import io
import os
import re
import shutil
import subprocess
import sys
import zipfile
from importlib import metadata, resources
from pathlib import Path
from urllib.request import urlopen

ROOT = Path(__file__).resolve().parents[1]
PYTHON_URL = "https://www.python.org/ftp/python/3.12.10/python-3.12.10-embed-amd64.zip"
PYTHON_SHA256 = "4acbed6dd1c744b0376e3b1cf57ce906f9dc9e95e68824584c8099a63025a3c3"
# Each program: distlib's launcher, the Python that it starts, and the module whose `main` it calls.
PROGRAMS = {
    "Start ecglab.exe": ("w64.exe", "pythonw.exe", "ecglab.windowed"),
    "ecglab.exe": ("t64.exe", "python.exe", "ecglab.cli"),
}
# Pure Python, but published without a wheel.
WITHOUT_WHEEL = ("docopt",)
# Parts of Qt that are never loaded. They hold the longest paths, and Explorer unzips none beyond 260 letters.
UNUSED = ("bin", "PyQt5/Qt5/qml", "PyQt5/Qt5/translations", "PyQt5/Qt5/qsci", "PyQt5/bindings")
_LICENCE_FILE = re.compile(r"licen[cs]e|copying|notice", re.IGNORECASE)

START_HERE = """\
ecglab: an ECG lab bench. For teaching, not for diagnosis.

Unzip the whole folder, then double-click "Start ecglab.exe". ecglab.exe is the same for a command prompt.
NI devices also need NI-DAQmx from ni.com, which an administrator must install.

Read docs/hardware.md before you attach electrodes to anyone. LICENSES.txt lists what is in this folder.
"""
LICENCES = """\
ecglab is free software under the GNU General Public License, version 3, which is in LICENSE.txt.
Its source is in {packages}. It comes with these, less their tests, each under its own licence.

Python: PSF-2.0
    https://www.python.org
    python/LICENSE.txt
distlib (the two launchers): PSF-2.0
    https://github.com/pypa/distlib
    python/LICENSE-distlib.txt
"""


def download_python() -> bytes:
    try:
        with urlopen(PYTHON_URL, timeout=60) as response:
            archive = response.read()
    except OSError as error:
        sys.exit(f"Cannot download {PYTHON_URL}: {error}. Fetch it another way, and give it with --python.")
    if hashlib.sha256(archive).hexdigest() != PYTHON_SHA256:
        sys.exit(f"What came from {PYTHON_URL} has the wrong checksum. Check for a proxy, and try again.")
    return archive


def unpack_python(archive: bytes, folder: Path) -> str:
    """Gives its version, such as 3.12."""
    try:
        with zipfile.ZipFile(io.BytesIO(archive)) as files:
            files.extractall(folder)
        [paths] = folder.glob("python3*._pth")
    except (zipfile.BadZipFile, ValueError):
        sys.exit('That is no "Windows embeddable package (64-bit)". Download one from python.org.')
    # With this file, Python ignores the computer's own Pythons, their packages and their variables.
    paths.write_text(f"{paths.stem}.zip\n.\nLib\\site-packages\n", encoding="utf-8")
    return f"3.{paths.stem.removeprefix('python3')}"


def install_packages(packages: Path, version: str) -> None:
    """With uv, as pip would choose the dependencies of this system, and not those of Windows."""
    command = [sys.executable, "-m", "uv", "pip", "install", "--quiet", "--link-mode=copy"]
    command += ["--python", sys.executable, "--target", str(packages), "--python-version", version]
    command += ["--python-platform=x86_64-pc-windows-msvc", "--only-binary=:all:"]
    command += [f"--no-binary={name}" for name in (*WITHOUT_WHEEL, "ecglab")]
    # setuptools would pack whatever an earlier build has left there.
    shutil.rmtree(ROOT / "build" / "lib", ignore_errors=True)
    if subprocess.call([*command, "--reinstall-package=ecglab", str(ROOT)]):
        sys.exit("The packages could not be installed, for the reason above.")
    for name in (*UNUSED, *(str(tests) for tests in packages.glob("*/**/tests"))):
        shutil.rmtree(packages / name, ignore_errors=True)
    # It names a folder of this computer.
    for record in packages.glob("ecglab-*.dist-info/direct_url.json"):
        record.unlink()


def launcher(stub: bytes, python: str, module: str) -> bytes:
    """A launcher runs the zip at its own end, with the Python that the line before it names."""
    script = io.BytesIO()
    with zipfile.ZipFile(script, "w") as files:
        files.writestr(
            "__main__.py",
            f"import sys\nfrom {module} import main\nif __name__ == '__main__':\n    sys.exit(main())\n",
        )
    return stub + f"#!<launcher_dir>\\python\\{python}\r\n".encode() + script.getvalue()


def licence_list(folder: Path, packages: Path) -> str:
    lines = [LICENCES.format(packages=packages.relative_to(folder).as_posix()).rstrip()]
    for package in sorted(metadata.distributions(path=[str(packages)]), key=lambda each: each.name.lower()):
        fields = package.metadata
        classified = [
            text.rpartition(":: ")[2] for text in fields.get_all("Classifier", []) if "License ::" in text
        ]
        named = [*fields.get_all("License-Expression", []), *classified, *fields.get_all("License", [])]
        homes = [*fields.get_all("Home-page", []), *fields.get_all("Project-URL", [])]
        texts = [packages / file for file in package.files or () if _LICENCE_FILE.search(file.name)]
        lines.append(
            f"{package.name} {package.version}: {named[0].splitlines()[0] if named else 'see its text'}"
        )
        lines += [f"    {home.rpartition(' ')[2]}" for home in homes[:1]]
        lines += [f"    {text.relative_to(folder).as_posix()}" for text in texts if text.is_file()]
    return "\n".join(lines) + "\n"


def compile_bytecode(folder: Path, version: str) -> None:
    """Without it the first start is slow, and so is every start from a read-only folder."""
    if os.name != "nt" and version != "{}.{}".format(*sys.version_info):
        print(f"The first start will be slow. Run this with Python {version} to have the code compiled.")
        return
    python = str(folder / "python" / "python.exe") if os.name == "nt" else sys.executable
    # Unzipping changes the files' times, so the bytecode is tied to their contents.
    options = ["-qq", "-j0", "--invalidation-mode=checked-hash", "-s", str(folder)]
    subprocess.call([python, "-Wignore", "-m", "compileall", *options, str(folder / "python" / "Lib")])


def build(archive: bytes, folder: Path) -> None:
    packages = folder / "python" / "Lib" / "site-packages"
    version = unpack_python(archive, folder / "python")
    install_packages(packages, version)
    for name, (stub, python, module) in PROGRAMS.items():
        (folder / name).write_bytes(
            launcher((resources.files("distlib") / stub).read_bytes(), python, module)
        )
    distlib_licence = next(
        file for file in metadata.files("distlib") or () if _LICENCE_FILE.search(file.name)
    )
    shutil.copy(str(distlib_licence.locate()), folder / "python" / "LICENSE-distlib.txt")
    shutil.copy(ROOT / "LICENSE", folder / "LICENSE.txt")
    shutil.copy(ROOT / "README.md", folder)
    shutil.copytree(ROOT / "docs", folder / "docs", ignore=shutil.ignore_patterns("*.py", "__pycache__"))
    (folder / "LICENSES.txt").write_text(licence_list(folder, packages), encoding="utf-8", newline="\r\n")
    (folder / "START HERE.txt").write_text(START_HERE, encoding="utf-8", newline="\r\n")
    compile_bytecode(folder, version)


def main() -> None:
    parser = argparse.ArgumentParser(
        description="Build ecglab's portable folder for Windows, and a zip of it."
    )
    parser.add_argument("--python", metavar="ZIP", type=Path, help=f"default: download {PYTHON_URL}")
    parser.add_argument("--out", metavar="DIR", type=Path, default=ROOT / "dist", help="default: dist")
    args = parser.parse_args()
    folder = args.out.resolve() / "ecglab-windows"
    if folder.exists():
        sys.exit(f"{folder} exists already. Delete it, or give another --out.")
    if args.python and not args.python.is_file():
        sys.exit(f"There is no file {args.python}. Give the zip of an embeddable Python.")
    try:
        metadata.version("uv"), metadata.version("distlib")
    except metadata.PackageNotFoundError as error:
        sys.exit(f'{error.name} is missing. Type: python -m pip install ".[portable]"')
    try:
        build(args.python.read_bytes() if args.python else download_python(), folder)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    print(shutil.make_archive(str(folder), "zip", folder))


if __name__ == "__main__":
    main()
