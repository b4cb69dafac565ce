"""The user's own folders. ECGLAB_HOME puts them all in one place, such as a lab's network drive."""

import os
from pathlib import Path

import platformdirs


def user_folder(name: str) -> Path:
    """A folder that only this user can read, made if need be."""
    folder = (
        Path(os.environ.get("ECGLAB_HOME") or platformdirs.user_data_dir("ecglab", appauthor=False)) / name
    )
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder
