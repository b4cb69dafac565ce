"""Finding a bench by its name or its file, and making every VI known."""

from __future__ import annotations

from pathlib import Path

from instruments.core import Bench, UsageError
from instruments.core.benchfile import load_bench as load_bench_file
from instruments.core.errors import suggest
from instruments.core.registry import discover

_FOLDER = Path(__file__).parent / "benches"


def shipped_benches() -> dict[str, Path]:
    """The benches that come with ecglab, by name; the default one first."""
    paths = sorted(_FOLDER.glob("*.json"), key=lambda path: (path.stem != "platform", path.stem))
    return {path.stem: path for path in paths}


def register_vis() -> None:
    discover("daq.outputs")


def load_bench(bench: str | Path | Bench) -> Bench:
    """A shipped bench by its name, or a saved one by its path."""
    register_vis()
    if isinstance(bench, Bench):
        return bench
    shipped, path = shipped_benches(), Path(bench)
    if isinstance(bench, str) and bench in shipped:
        return load_bench_file(shipped[bench])
    if str(bench) == path.stem and not path.is_file():
        raise UsageError(f"There is no bench '{bench}'. {suggest(str(bench), shipped)} Or give a bench file.")
    return load_bench_file(path)
