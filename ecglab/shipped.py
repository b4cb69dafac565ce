"""Finding a bench by its name or its file."""

from __future__ import annotations

from pathlib import Path

from daq.own_vis import load_all_vis
from instruments.core import Bench, EcgLabError, UsageError
from instruments.core.benchfile import bench_from_json
from instruments.core.benchfile import load_bench as load_bench_file
from instruments.core.errors import suggest

_FOLDER = Path(__file__).parent / "benches"


def shipped_benches() -> dict[str, Path]:
    """The benches that come with ecglab, by name; the default one first."""
    paths = sorted(_FOLDER.glob("*.json"), key=lambda path: (path.stem != "platform", path.stem))
    return {path.stem: path for path in paths}


def load_bench(bench: str | Path | Bench) -> Bench:
    """A shipped bench by its name, a saved one by its path, or the one that a TDMS recording was made with."""
    load_all_vis()
    if isinstance(bench, Bench):
        return bench
    shipped, path = shipped_benches(), Path(bench)
    if isinstance(bench, str) and bench in shipped:
        return load_bench_file(shipped[bench])
    if str(bench) == path.stem and not path.is_file():
        raise UsageError(f"There is no bench '{bench}'. {suggest(str(bench), shipped)} Or give a bench file.")
    return _recorded_bench(path) if path.suffix.lower() == ".tdms" else load_bench_file(path)


def _recorded_bench(path: Path) -> Bench:
    from daq.files import open_recording

    stored = open_recording(path).properties.get("bench")
    if stored is None:
        raise EcgLabError(f"{path} was not recorded with a bench. Give a bench's name or file.")
    return bench_from_json(stored, f"The bench in {path}")
