"""Opening a recording in the window and playing it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from daq.files.formats import FORMATS, PHYSIONET_PREFIX, SUFFIXES
from daq.files.player import FilePlayer
from daq.files.progress import Cancelled
from daq.files.units import standard_unit
from daq.recording import Recording
from instruments.core import EcgLabError
from instruments.leads import find_channel
from panels.dialogs import Parent, tell
from panels.files.background import run_in_background
from panels.qt import QtWidgets
from panels.workbench import Workbench


@dataclass(frozen=True)
class Request:
    """A file, with whatever is known of it already."""

    spec: str
    fs: float | None = None
    unit: str | None = None
    channel: str | None = None
    start_s: float | None = None
    end_s: float | None = None


def open_file(workbench: Workbench, parent: Parent, path: str | Path | None = None) -> bool:
    """Play a file or a `physionet:` record, asking for what is missing. On False the old source runs on."""
    spec = str(path or _ask_for_file(workbench, parent))
    return bool(spec) and open_request(workbench, parent, Request(spec))


def open_physionet(workbench: Workbench, parent: Parent) -> bool:
    prompt = "Database and record, to be downloaded once from physionet.org:"
    name, accepted = QtWidgets.QInputDialog.getText(parent, "Open from PhysioNet", prompt, text="mitdb/100")
    spec = PHYSIONET_PREFIX + name.strip().removeprefix(PHYSIONET_PREFIX)
    return bool(accepted) and open_file(workbench, parent, spec)


def reopen_with_options(workbench: Workbench, parent: Parent) -> bool:
    """Choose another channel, rate or unit for the file that is playing."""
    if (recording := played_recording(workbench)) is None:
        workbench.notice.emit("No file is playing. Open a recording first.")
        return False
    if recording.is_rr_list:
        request = Request(workbench.bench.source)
    else:
        request = Request(
            workbench.bench.source, recording.fs, recording.unit, recording.channels[recording.lead]
        )
    return open_request(workbench, parent, request, always_ask=True)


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


def open_request(workbench: Workbench, parent: Parent, request: Request, always_ask: bool = False) -> bool:
    # These would delay the window's start.
    from daq.files.opening import read_contents
    from panels.files.preview_dialog import Metadata, ask, without_asking

    spec = request.spec
    is_remote = spec.lower().startswith(PHYSIONET_PREFIX)
    text = f"Fetching {spec}" if is_remote else f"Reading {Path(spec).name}"
    try:
        contents = run_in_background(
            parent, text, lambda progress: read_contents(spec, progress), may_abandon=True
        )
        metadata = Metadata(request.fs, standard_unit(request.unit), _index(contents.names, request.channel))
        recording = None if always_ask else without_asking(contents, metadata)
        must_ask = recording is None
        recording = recording or ask(contents, parent, metadata)
        player = FilePlayer(recording, request.start_s, request.end_s)
    except Cancelled:
        return False
    except EcgLabError as error:
        tell(parent, "Open a recording", str(error))
        return False
    if not workbench.start(player, spec if is_remote else str(Path(spec).absolute())):
        return False
    _follow_channel(workbench, recording, chosen=must_ask)
    return True


def _index(names: Sequence[str], channel: str | None) -> int | None:
    """A name goes before an index here, as it may come from the recording that is playing."""
    if channel is None:
        return None
    return names.index(channel) if channel in names else find_channel(names, channel)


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
