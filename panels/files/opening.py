"""Opening a recording in the window and playing it."""

from __future__ import annotations

from pathlib import Path

from daq.files import physionet
from daq.files.contents import Contents
from daq.files.metadata import resolve_metadata
from daq.files.opening import FORMATS, SUFFIXES, read_contents
from daq.files.player import FilePlayer
from daq.files.progress import Cancelled
from daq.recording import Recording
from instruments.core import EcgLabError
from instruments.leads import find_channel
from panels.dialogs import Parent, tell
from panels.files.background import run_in_background
from panels.files.preview_dialog import Metadata, PreviewDialog, needs_user_input
from panels.qt import QtWidgets
from panels.workbench import Workbench


def open_file(workbench: Workbench, parent: Parent, path: str | Path | None = None) -> bool:
    """Play a file or a `physionet:` record, asking for what is missing. On False the old source runs on."""
    spec = str(path or _ask_for_file(workbench, parent))
    return bool(spec) and _open(workbench, parent, spec, None)


def open_physionet(workbench: Workbench, parent: Parent) -> bool:
    prompt = "Database and record, to be downloaded once from physionet.org:"
    name, accepted = QtWidgets.QInputDialog.getText(parent, "Open from PhysioNet", prompt, text="mitdb/100")
    spec = physionet.PREFIX + name.strip().removeprefix(physionet.PREFIX)
    return bool(accepted) and open_file(workbench, parent, spec)


def reopen_with_options(workbench: Workbench, parent: Parent) -> bool:
    """Choose another channel, rate or unit for the file that is playing."""
    if (recording := played_recording(workbench)) is None:
        workbench.notice.emit("No file is playing. Open a recording first.")
        return False
    return _open(workbench, parent, workbench.bench.source, recording)


def played_recording(workbench: Workbench) -> Recording | None:
    source = workbench.runner.source
    return source.recording if isinstance(source, FilePlayer) else None


def nearby_folder(workbench: Workbench) -> Path:
    """The first folder for a file dialog: that of the playing file, or else the working directory."""
    source = Path(workbench.bench.source)
    return source.parent if played_recording(workbench) and source.parent.is_dir() else Path.cwd()


def _ask_for_file(workbench: Workbench, parent: Parent) -> str:
    kinds = {"Recordings": SUFFIXES, **FORMATS, "All files": ("",)}
    filters = ";;".join(f"{title} ({' '.join(f'*{end}' for end in ends)})" for title, ends in kinds.items())
    return QtWidgets.QFileDialog.getOpenFileName(
        parent, "Open a recording", str(nearby_folder(workbench)), filters
    )[0]


def _open(workbench: Workbench, parent: Parent, spec: str, earlier: Recording | None) -> bool:
    is_remote = spec.lower().startswith(physionet.PREFIX)
    text = f"Fetching {spec}" if is_remote else f"Reading {Path(spec).name}"
    try:
        contents = run_in_background(
            parent, text, lambda progress: read_contents(spec, progress), may_abandon=True
        )
        must_ask = earlier is not None or needs_user_input(contents)
        recording = _ask(contents, parent, earlier) if must_ask else resolve_metadata(contents)
    except Cancelled:
        return False
    except EcgLabError as error:
        tell(parent, "Open a recording", str(error))
        return False
    if not workbench.start(FilePlayer(recording), spec if is_remote else str(Path(spec).absolute())):
        return False
    _follow_channel(workbench, recording, chosen=must_ask)
    return True


def _ask(contents: Contents, parent: Parent, earlier: Recording | None) -> Recording:
    metadata = None
    if earlier is not None and (name := earlier.channels[earlier.lead]) in contents.names:
        metadata = Metadata(earlier.fs, earlier.unit, contents.names.index(name))
    dialog = PreviewDialog(contents, parent, metadata)
    accepted = dialog.exec()
    dialog.deleteLater()
    if not accepted or dialog.recording is None:
        raise Cancelled("Cancelled.")
    return dialog.recording


def _follow_channel(workbench: Workbench, recording: Recording, chosen: bool) -> None:
    """Clear the source block's channel if it would override the user's choice, or is not in this file."""
    block = workbench.bench.source_block()
    if block is None or not block.values.get("channel"):
        return
    try:
        find_channel(recording.channels, str(block.values["channel"]))
    except EcgLabError:
        chosen = True
    if chosen:
        workbench.edit("Use the file's channel", workbench.bench.set(block.id, channel=""))
