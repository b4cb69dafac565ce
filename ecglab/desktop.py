"""Whether this machine can show a window. Only the standard library is used, as run.py calls it too."""

from __future__ import annotations

import ctypes
import os
import shutil
import subprocess
import sys
from pathlib import Path

# What Qt's wheel expects of the system: library, Debian package, Fedora package.
_LIBRARIES = (
    ("libGL.so.1", "libgl1", "mesa-libGL"),
    ("libglib-2.0.so.0", "libglib2.0-0", "glib2"),
    ("libfontconfig.so.1", "libfontconfig1", "fontconfig"),
    ("libdbus-1.so.3", "libdbus-1-3", "dbus-libs"),
    ("libxkbcommon-x11.so.0", "libxkbcommon-x11-0", "libxkbcommon-x11"),
    ("libxcb-icccm.so.4", "libxcb-icccm4", "xcb-util-wm"),
    ("libxcb-image.so.0", "libxcb-image0", "xcb-util-image"),
    ("libxcb-keysyms.so.1", "libxcb-keysyms1", "xcb-util-keysyms"),
    ("libxcb-randr.so.0", "libxcb-randr0", "libxcb"),
    ("libxcb-render-util.so.0", "libxcb-render-util0", "xcb-util-renderutil"),
    ("libxcb-shape.so.0", "libxcb-shape0", "libxcb"),
    ("libxcb-xinerama.so.0", "libxcb-xinerama0", "libxcb"),
)
_FONTS = ("a font", "fonts-dejavu-core", "dejavu-sans-fonts")
_FONT_FOLDER = Path("/usr/share/fonts")


def has_display() -> bool:
    if sys.platform != "linux" or os.environ.get("QT_QPA_PLATFORM"):
        return True
    if os.environ.get("DISPLAY"):
        return _x_server_answers()
    if os.environ.get("WAYLAND_DISPLAY"):
        os.environ["QT_QPA_PLATFORM"] = "wayland"
        return True
    return False


def ensure_qt_libraries() -> str | None:
    """Install what Qt lacks if we are root. Returns None when all is there, else what to tell the person."""
    missing = _missing()
    if not missing:
        return None
    commands = _install_commands(missing)
    if not commands:
        return f"Qt needs {', '.join(row[0] for row in missing)}. Install them with your package manager."
    if sys.platform == "linux" and os.geteuid() == 0:
        print("Installing the system libraries that Qt needs.", file=sys.stderr)
        for command in commands:
            environment = {**os.environ, "DEBIAN_FRONTEND": "noninteractive"}
            subprocess.run(command, env=environment, stdout=subprocess.DEVNULL, check=False)
        if not _missing():
            return None
    line = " && ".join(f"sudo {' '.join(command)}" for command in commands)
    return f"Qt's system libraries are missing. Type: {line}"


def _missing() -> list[tuple[str, str, str]]:
    if sys.platform != "linux":
        return []
    missing = [row for row in _LIBRARIES if _load(row[0]) is None]
    has_font = any(_FONT_FOLDER.rglob("*.[ot]t[fc]"))
    # Elsewhere fonts may live in any place, and we could not install one anyway.
    return missing if has_font or not _install_commands([_FONTS]) else [*missing, _FONTS]


def _install_commands(missing: list[tuple[str, str, str]]) -> list[list[str]]:
    if shutil.which("apt-get"):
        return [["apt-get", "update"], ["apt-get", "install", "-y", *(row[1] for row in missing)]]
    if shutil.which("dnf"):
        return [["dnf", "install", "-y", *dict.fromkeys(row[2] for row in missing)]]
    return []


def _load(name: str) -> ctypes.CDLL | None:
    try:
        return ctypes.CDLL(name)
    except OSError:
        return None


def _x_server_answers() -> bool:
    """Qt aborts the whole process on a stale DISPLAY, so ask first."""
    xcb = _load("libxcb.so.1")
    if xcb is None:
        return True
    xcb.xcb_connect.restype = ctypes.c_void_p
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    # Left open: an X server resets when its last client goes, and would refuse Qt just then.
    return not xcb.xcb_connection_has_error(connection)
