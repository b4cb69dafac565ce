"""The user's VI folder, and loading the VIs in it and in installed packages."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import cache
from pathlib import Path

from instruments.core import Bench, Block, EcgLabError, UsageError
from instruments.core.atomic import replacing
from instruments.core.benchfile import save_bench
from instruments.core.folders import user_folder
from instruments.core.registry import catalog
from instruments.plugins.loading import SUBVI_ENDING, VIFolder, load_packages
from instruments.plugins.templates import TEMPLATES

_package_problems = cache(load_packages)
_folder_at = cache(VIFolder)


def user_vi_folder() -> VIFolder:
    try:
        return _folder_at(user_folder("vis"))
    except OSError as error:
        raise EcgLabError(
            f"Cannot use {error.filename}: {error.strerror}. Set ECGLAB_HOME to a writable folder."
        ) from None


def load_plugins() -> list[str]:
    """Returns a line for each plug-in that had to be left out. None of them stops the program."""
    problems = list(_package_problems())
    try:
        folder = user_vi_folder()
    except EcgLabError:
        return problems  # where the folder cannot be made, it holds no VIs
    folder.scan()
    return problems + list(folder.problems.values())


def new_vi(title: str, template: str = next(iter(TEMPLATES))) -> Path:
    """Write a working VI to start from. An existing file is never touched."""
    words = re.findall(r"[A-Za-z0-9]+", title)
    words = ["my", *words] if not words or words[0][0].isdigit() else words
    vi_id, path = "-".join(words).lower(), user_vi_folder().path / f"{'_'.join(words).lower()}.py"
    if vi_id in catalog() or path.exists():
        raise UsageError(f"There already is a VI '{vi_id}'. Choose another name.")
    class_name = "".join(word.capitalize() for word in words) + "VI"
    with replacing(path) as draft:
        draft.write_text(
            TEMPLATES[template].format(class_name=class_name, vi_id=vi_id, title=title), encoding="utf-8"
        )
    return path


def subvi_path(block: Block) -> Path:
    return user_vi_folder().path / f"{Bench().free_id(block.caption).lower()}{SUBVI_ENDING}"


def save_subvi(block: Block) -> Path:
    """Put a SubVI in the palette, under its title and with its present settings."""
    if block.subvi is None:
        raise UsageError(f"{block.caption} is not a SubVI. Group some blocks first.")
    inner = replace(block.subvi.tuned(block.controls), name=block.caption)
    kept = Block(block.id, block.vi_id, subvi=replace(block.subvi, bench=inner))
    save_bench(Bench(name=block.caption).with_block(kept), subvi_path(block))
    return subvi_path(block)
