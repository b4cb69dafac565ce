"""Where the public recordings are."""

import os
from pathlib import Path

VARIABLE = "ECGLAB_DATA"
ROOT = Path(__file__).resolve().parents[2]


def data_folder() -> Path:
    """That of ECGLAB_DATA; else ../shared/data, if clones share one there; else data in this clone."""
    shared = ROOT.parent / "shared" / "data"
    return Path(os.environ.get(VARIABLE) or (shared if shared.is_dir() else ROOT / "data"))
