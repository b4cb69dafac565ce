"""Fetching a record from PhysioNet into the user's cache. Nothing else in ecglab uses the network."""

from __future__ import annotations

import os
import re
from http import HTTPStatus
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import quote, unquote, urlsplit

from daq.files.formats import PHYSIONET_PREFIX
from daq.files.messages import explained, one_line
from daq.files.progress import Progress, part_of
from daq.files.wfdb_header import read_header
from instruments.core import EcgLabError, UsageError
from instruments.core.atomic import draft_folder, move
from instruments.core.folders import user_folder

if TYPE_CHECKING:
    from http.client import HTTPResponse

BASE_URL = "https://physionet.org/files"
URL_VARIABLE = "ECGLAB_PHYSIONET_URL"
FIRST_VERSION = "1.0.0"

_TIMEOUT_S = 15.0
_BLOCK_BYTES = 65_536
_PART = re.compile(r"[A-Za-z0-9_][A-Za-z0-9_.-]{0,99}")
_VERSION = re.compile(r"\d+\.\d+(\.\d+)?")


class _NotThere(EcgLabError):
    pass


def fetch(spec: str, progress: Progress | None = None) -> Path:
    """The header of `physionet:DATABASE[/VERSION]/RECORD` on this computer, downloaded if it is not yet."""
    *folders, record = _parts(spec)
    header = user_folder("physionet").joinpath(*folders, f"{record}.hea")
    if header.is_file():
        return header
    url = "/".join([base_url(), *folders])
    with explained(spec), draft_folder(user_folder("physionet") / record) as drafts:
        _download_record(url, drafts / header.name, progress or (lambda share: None))
        header.parent.mkdir(parents=True, exist_ok=True)
        # The header comes last: a record is in the cache only when all of it is.
        for file in sorted(drafts.iterdir(), key=lambda file: file.name == header.name):
            move(file, header.with_name(file.name))
    return header


def base_url() -> str:
    base = os.environ.get(URL_VARIABLE) or BASE_URL
    if urlsplit(base).scheme not in ("http", "https"):
        raise UsageError(f"{URL_VARIABLE} must begin with http:// or https://. Change or unset it.")
    return base.rstrip("/")


def _parts(spec: str) -> list[str]:
    parts = re.sub(r"\.(hea|dat)$", "", spec[len(PHYSIONET_PREFIX) :].strip(" /")).split("/")
    if len(parts) < 2 or not all(map(_PART.fullmatch, parts)):
        raise UsageError(
            f"'{one_line(spec)}' names no PhysioNet record. Write it like {PHYSIONET_PREFIX}mitdb/100."
        )
    has_version = len(parts) > 2 and _VERSION.fullmatch(parts[1])
    return parts if has_version else [parts[0], FIRST_VERSION, *parts[1:]]


def _download_record(url: str, header: Path, progress: Progress) -> None:
    def waiting(share: float) -> None:
        progress(0.0)

    _download(url, header, waiting)
    main = read_header(header)
    files = main.files
    for name in main.segment_names:
        _download(url, segment := header.with_name(f"{name}.hea"), waiting)
        files += read_header(segment).files
    for index, name in enumerate(files):
        _download(url, header.with_name(name), part_of(progress, index, len(files)))
    try:
        _download(url, header.with_suffix(".atr"), lambda share: progress(1.0))
    except _NotThere:
        progress(1.0)


def _download(url: str, file: Path, progress: Progress) -> None:
    download_file(f"{url}/{quote(file.name)}", file, progress)


def download_file(url: str, file: Path, progress: Progress = lambda share: None) -> None:
    host = urlsplit(url).netloc
    with _request(url, host, unquote(url.rpartition("/")[2])) as response, file.open("wb") as target:
        size = int(response.headers.get("Content-Length") or 0)
        while block := _next_block(response, host):
            target.write(block)
            progress(min(target.tell() / size, 1.0) if size else 0.0)
        if target.tell() < size:
            raise _broken_off(host)


def _request(url: str, host: str, name: str) -> HTTPResponse:
    from http.client import HTTPException
    from urllib.error import HTTPError
    from urllib.request import urlopen

    try:
        return urlopen(url, timeout=_TIMEOUT_S)
    except HTTPError as error:
        error.close()
        raise _refusal(host, name, error.code) from None
    except (OSError, HTTPException) as error:
        cause = one_line(str(getattr(error, "reason", error)))
        raise EcgLabError(
            f"There is no network connection to {host} ({cause}). Connect, or open a file on this computer."
        ) from None


def _next_block(response: HTTPResponse, host: str) -> bytes:
    from http.client import HTTPException

    try:
        return response.read1(_BLOCK_BYTES)
    except (OSError, HTTPException):
        raise _broken_off(host) from None


def _broken_off(host: str) -> EcgLabError:
    return EcgLabError(f"The download from {host} broke off. Check the network and try again.")


def _refusal(host: str, name: str, status: int) -> EcgLabError:
    if status == HTTPStatus.NOT_FOUND:
        return _NotThere(
            f"{host} has no file {name} there. Check the names, and give the version if it is not "
            f"{FIRST_VERSION}, as in {PHYSIONET_PREFIX}ptb-xl/1.0.3/records100/00000/00001_lr."
        )
    if status in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
        return EcgLabError(
            f"{host} gives {name} only after a login. Download it in a browser and open the file."
        )
    return EcgLabError(f"{host} answered with error {status}. Try again later.")
