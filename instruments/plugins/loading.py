"""VIs from outside: a folder of one's own, and packages with an `ecglab.vis` entry point.

This is the only place that runs code from files, and no bench file can point it anywhere.
"""

from __future__ import annotations

import re
import sys
import traceback
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType

from instruments.core.bench import BLOCK_ID, SUBVI_ID
from instruments.core.benchfile import load_bench_file
from instruments.core.errors import EcgLabError, cause_of
from instruments.core.registry import catalog, declared_in, register, unregister
from instruments.core.vi import VI, Port
from instruments.core.wires import Wire

ENTRY_POINT_GROUP = "ecglab.vis"
SUBVI_ENDING = ".subvi.json"
_DECLARED_ID = re.compile(rb"""^\s+id\s*=\s*["']([\w-]+)["']""", re.MULTILINE)


def load_packages() -> list[str]:
    """Register the VI, or the module of VIs, that each entry point names. Returns what went wrong."""
    if not _may_have_packages():
        return []
    from importlib.metadata import entry_points

    problems = []
    for entry in entry_points(group=ENTRY_POINT_GROUP):
        try:
            found = entry.load()
            for vi in declared_in(found) if isinstance(found, ModuleType) else [found]:
                register(_checked(vi))
        except (Exception, SystemExit) as error:
            problems.append(f"The plug-in {entry.value} was left out: {error}. Update or uninstall it.")
    return problems


def _may_have_packages() -> bool:
    """Most have none, and asking importlib.metadata would take a twentieth of the window's start."""
    try:
        return any(
            (place.endswith((".zip", ".egg", ".whl")) and Path(place).exists())
            or any(
                ENTRY_POINT_GROUP.encode() in it.read_bytes()
                for it in Path(place).glob("*-info/entry_points.txt")
            )
            for place in map(str, sys.path)
        )
    except OSError:
        return True


class VIFolder:
    """Keeps the catalog in step with the .py files and saved SubVIs in a folder."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.problems: dict[Path, str] = {}
        self._stamps: dict[Path, tuple[int, int]] = {}
        self._ids: dict[Path, list[str]] = {}

    @property
    def code_ids(self) -> set[str]:
        """Those of the VIs that are written in Python."""
        return {vi_id for path, ids in self._ids.items() if path.suffix == ".py" for vi_id in ids}

    def ids_from(self, path: Path) -> list[str]:
        return self._ids.get(path, [])

    def scan(self) -> bool:
        """Load what is new or changed, and drop what is gone. True if there was any."""
        stamps = {}
        for path in sorted(
            [*self.path.glob("[!._]*.py"), *self.path.glob(f"[!.]*{SUBVI_ENDING}")], key=_code_first
        ):
            try:
                stamps[path] = (path.stat().st_mtime_ns, path.stat().st_size)
            except OSError:
                continue  # an editor is just replacing it
        changed = [path for path in {**self._stamps, **stamps} if stamps.get(path) != self._stamps.get(path)]
        self._stamps = stamps
        for path in changed:
            self.problems.pop(path, None)
            earlier = self._ids.pop(path, [])
            for vi_id in earlier:
                unregister(vi_id)
            if path in stamps:
                self._load(path, earlier)
        return bool(changed)

    def _load(self, path: Path, earlier: list[str]) -> None:
        try:
            vis = [_checked(vi) for vi in (_run_file(path) if path.suffix == ".py" else [_saved_subvi(path)])]
        except (Exception, SystemExit) as error:
            self.problems[path] = _describe(error, path)
            self._ids[path] = [name for name in earlier or _ids_in_text(path) if name not in catalog()]
            for vi_id in self._ids[path]:
                unregister(vi_id, because=self.problems[path])
        else:
            self._ids[path] = [register(vi).id for vi in vis]


class _FreshLoader(SourceFileLoader):
    def get_code(self, fullname: str) -> CodeType:
        # Cached bytecode would hide a second save within the same second.
        return self.source_to_code(self.get_data(self.path), self.path)


def _code_first(path: Path) -> tuple[bool, Path]:
    return path.suffix != ".py", path


def _run_file(path: Path) -> list[type[VI]]:
    name = f"ecglab_own_{path.stem}"
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(path)
    _FreshLoader(name, str(path)).exec_module(module)
    if not (vis := declared_in(module)):
        raise EcgLabError("It declares no VI. Give the class an id, or begin the file's name with _.")
    return vis


def _saved_subvi(path: Path) -> type[VI]:
    blocks = list(load_bench_file(path).blocks.values())
    if len(blocks) != 1 or blocks[0].subvi is None:
        raise EcgLabError("It does not hold one SubVI. Save it again from the window.")
    vi_id = "-".join([SUBVI_ID, *BLOCK_ID.findall(path.name.removesuffix(SUBVI_ENDING))])
    vi = blocks[0].required_vi()
    return type("SubVI", (vi,), {"id": vi_id, "__doc__": vi.__doc__})


def _checked(vi: type[VI]) -> type[VI]:
    """A faulty declaration would otherwise break the palette, not just its own block."""
    if not (isinstance(vi, type) and issubclass(vi, VI)):
        raise EcgLabError("It is not a VI class or a module of them")
    if not all(isinstance(getattr(vi, name, None), str) for name in ("id", "title", "category")):
        raise EcgLabError(f"{vi.__name__} needs text for its id, title and category.")
    if not BLOCK_ID.fullmatch(vi.id) or vi.id == SUBVI_ID or catalog().get(vi.id, vi) is not vi:
        raise EcgLabError(f"The id '{vi.id}' is taken or has odd characters. Choose another, like my-filter.")
    for name, port in [*dict(vi.inputs).items(), *dict(vi.outputs).items()]:
        if not (isinstance(name, str) and isinstance(port, Port) and port.type in Wire.__args__):
            raise EcgLabError(f"Port {name!r} must be Port(Waveform), or of Beats, Measures or Findings.")
    vi.check_values({name: control.default for name, control in vi.controls.items()})
    return vi


def _ids_in_text(path: Path) -> list[str]:
    """So that a block can show the mistake even if its file has never loaded."""
    try:
        return [found.decode() for found in _DECLARED_ID.findall(path.read_bytes())]
    except OSError:
        return []


def _describe(error: BaseException, path: Path) -> str:
    if isinstance(error, SyntaxError) and error.filename == str(path):
        return f"{type(error).__name__}: {error.msg} ({path.name}, line {error.lineno})"
    lines = [
        frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)
    ]
    what = cause_of(error)
    return f"{what} ({path.name}, line {lines[-1]})" if lines else f"{path.name}: {what}"
