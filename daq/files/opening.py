"""Opening a recording of any format: a file's first bytes choose the reader, and then its name."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from pathlib import Path

from numpy.typing import ArrayLike

from daq.files import limits, physionet
from daq.files.arguments import checked_path
from daq.files.contents import Contents
from daq.files.decoding import decode, is_binary
from daq.files.formats import PHYSIONET_PREFIX, SUFFIXES
from daq.files.messages import explained, one_line
from daq.files.metadata import resolve_metadata
from daq.files.progress import Progress
from daq.files.wfdb_header import read_header
from daq.recording import Recording
from instruments.core import EcgLabError

Reader = Callable[[Path], Contents]


def _lazy(module: str, function: str = "read") -> Reader:
    """A reader that is loaded with its first file. All of them together would delay the window's start."""
    return lambda path: getattr(import_module(f"daq.files.readers.{module}"), function)(path)


_SIGNATURES: dict[bytes, Reader] = {
    rb"TDSm": _lazy("tdms"),
    rb"0 {7}[^\n\r]{160}\d\d.\d\d.\d\d|\xffBIOSEMI": _lazy("edf"),
    rb"MATLAB \d\.\d MAT-file|\x89HDF\r\n": _lazy("matlab"),
    rb".{128}DICM": _lazy("dicom"),
    rb"\x93NUMPY|PK\x03\x04.{26}[^/]{1,60}\.npy": _lazy("arrays", "read_numpy"),
}
_BY_SUFFIX: dict[str, Reader] = {
    ".edf": _lazy("edf"),
    ".bdf": _lazy("edf"),
    ".mat": _lazy("matlab"),
    ".dcm": _lazy("dicom"),
    ".acq": _lazy("acq"),
    ".npy": _lazy("arrays", "read_numpy"),
    ".npz": _lazy("arrays", "read_numpy"),
}
# A class's folder lists these too, so that no hand-in is passed over without a word.
_FOREIGN_SUFFIXES = {
    ".scp": "an SCP-ECG file. Export it as HL7 aECG, DICOM or CSV",
    ".atc": "a Kardia (AliveCor) recording. Convert it to EDF or CSV",
    ".adicht": "a LabChart document. In LabChart, export it as text or for MATLAB",
}
_FOREIGN = {
    rb"%PDF": "a PDF document. Export the samples as CSV or EDF",
    rb"\x89PNG|\xff\xd8\xff|GIF8": "a picture. Export the samples as CSV or EDF",
    rb"\xd0\xcf\x11\xe0": "an old or password-protected Office file. Save it as .xlsx or CSV",
    rb"\x1f\x8b|PK\x03\x04|7z\xbc|Rar!": "an archive, or a document of another program. Unpack or export it",
    rb".{16}SCPECG|.{8}\0\0.{12}\0\0.{4}\x07\0\0\0": _FOREIGN_SUFFIXES[".scp"],
    rb"ALIVE\0": _FOREIGN_SUFFIXES[".atc"],
    rb"ISHNE1\.0": "an ISHNE Holter recording. Convert it to EDF or WFDB",
    rb"TDSh": "only the index of a TDMS file. Open the .tdms file itself",
}
_NOT_RECORDINGS = re.compile(r"[.~]|(readme|licen[cs]e|sha\d+sums|md5sums|labels|reference)([._-]|$)", re.I)
_HEAD_BYTES = 256


def open_recording(
    path: str | Path,
    *,
    fs: float | None = None,
    unit: str | None = None,
    channel: str | int | None = None,
    progress: Progress | None = None,
) -> Recording:
    """Open a file, a WFDB record by its bare name, or `physionet:mitdb/100`.

    `fs`, `unit` and `channel` supply or overrule what the file states. Raises Ambiguous if the rate or the
    channel is left open.

    Args:
        path: The file or record.
        fs: The sample rate in Hz.
        unit: "V", "mV" or "µV". Without one, the rules on heights are not checked. "ms" or "s" says that the
            file lists RR intervals.
        channel: The lead to analyse, by its name or by its index from 0.
        progress: Called with the share of a download that is done, from 0 to 1.

    Examples:
        >>> _ = ecglab.write_recording(ecglab.Recording.of(ecglab.simulate(4).signal, "demo"), "demo.edf")
        >>> ecglab.open_recording("demo.edf").fs
        500.0
    """
    return resolve_metadata(read_contents(path, progress), fs, unit, channel)


def recording_from_array(
    samples: ArrayLike,
    *,
    fs: float | None,
    unit: str | None = None,
    channel: str | int | None = None,
    names: Sequence[str] | None = None,
    name: str = "array",
) -> Recording:
    """One channel, several with the samples along the longer side, or named columns. NaN is a gap."""
    from daq.files.readers import arrays, frames

    with explained(f"the {name}"):
        contents = replace(frames.from_named(samples) or arrays.from_array(samples, names), name=name)
    return resolve_metadata(contents, fs, unit, channel)


def read_contents(source: str | Path, progress: Progress | None = None) -> Contents:
    """Everything that the file states, before any question is asked."""
    is_remote = str(source).lower().startswith(PHYSIONET_PREFIX)
    given = physionet.fetch(str(source), progress) if is_remote else checked_path(source)
    with explained(one_line(given.name or str(source))):
        header = _header_of(given)
        contents = _lazy("wfdb")(header) if header else _reader(given)(given)
        limits.check_channels(len(contents.channels))
        if not any(channel.length for channel in contents.channels):
            raise EcgLabError("It holds no samples. Record or copy it again.")
    return replace(
        contents, name=one_line(header.stem if header else given.name), files=contents.files or (given,)
    )


def is_recording(name: str) -> bool:
    """Whether a name on the command line stands for a recording, and not for a bench or a lesson."""
    path = Path(name)
    with suppress(OSError, ValueError):
        if not path.is_file():
            is_named_so = path.suffix.lower() in SUFFIXES or name.lower().startswith(PHYSIONET_PREFIX)
            return not path.is_dir() and (is_named_so or _header_of(path) is not None)
        with path.open("rb") as file:
            return path.suffix.lower() != ".json" and not decode(file.read(_HEAD_BYTES)).lstrip().startswith(
                "{"
            )
    return False


def list_recordings(folder: str | Path) -> list[Path]:
    """The recordings in a folder itself, by name. A WFDB record is listed once, by its header."""
    with explained(str(folder)):
        files = sorted(
            path for path in Path(folder).iterdir() if path.suffix.lower() in (*SUFFIXES, *_FOREIGN_SUFFIXES)
        )
    parts: set[str] = set()
    for path in files:
        if path.suffix == ".hea" and path.is_file():
            parts.add(f"{path.stem}.dat")
            with suppress(EcgLabError, OSError):  # a bad header is listed, and explained when it is opened
                header = read_header(path)
                parts.update(
                    header.files, (f"{name}.hea" for name in header.segment_names if name != path.stem)
                )
    return [
        path
        for path in files
        if path.is_file() and path.name not in parts and not _NOT_RECORDINGS.match(path.name)
    ]


def _header_of(path: Path) -> Path | None:
    """The WFDB header that `path` stands for, if it does."""
    if path.suffix.lower() == ".hea" and path.is_file():
        return path
    if not path.is_file():
        bare = Path(f"{path}.hea")
        return bare if bare.is_file() else None
    header = path.with_suffix(".hea")
    if not header.is_file():
        return None
    if path.suffix in (".dat", ".atr"):
        return header
    with suppress(EcgLabError):
        return header if path.name in read_header(header).files else None
    return None


def _reader(path: Path) -> Reader:
    if not path.is_file():
        if path.is_dir():
            raise EcgLabError("It is a folder. Choose a file in it.")
        raise EcgLabError(
            f"There is no such file in {one_line(str(path.absolute().parent))}. Check the name."
        )
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    if not head:
        raise EcgLabError("It is empty. Save or copy it again.")
    suffix = path.suffix.lower()
    for signature, reader in _SIGNATURES.items():
        if re.match(signature, head, re.DOTALL):
            return reader
    if head.startswith(b"PK") and suffix not in (".zip", ".docx", ".ods", ".pptx", ".numbers"):
        return _lazy("xlsx")
    for signature, what in _FOREIGN.items():
        if re.match(signature, head, re.DOTALL):
            raise EcgLabError(f"It is {what}.")
    if suffix in _FOREIGN_SUFFIXES and is_binary(decode(head)):
        raise EcgLabError(f"It is {_FOREIGN_SUFFIXES[suffix]}.")
    if suffix == ".tdms":
        raise EcgLabError("It does not begin as a TDMS file does. Check what wrote it, or copy it again.")
    if suffix in (".dat", ".atr") and is_binary(decode(head)):
        raise EcgLabError(f"Its WFDB header {path.stem}.hea is missing. Put that file in the same folder.")
    # MATLAB's `save -ascii` writes a text table under any name.
    is_text_mat = suffix == ".mat" and not is_binary(decode(head))
    return _BY_SUFFIX[suffix] if suffix in _BY_SUFFIX and not is_text_mat else _lazy("text")
