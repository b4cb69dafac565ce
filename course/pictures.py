"""The pictures that a journal holds, and those that a handout may show."""

from __future__ import annotations

import base64
import io
import re
from pathlib import Path
from urllib.parse import unquote

from instruments.core import EcgLabError

MAX_SIDE_PX = 4096
MAX_FILE_BYTES = 5_000_000
SUFFIXES = (".svg", ".png", ".jpg", ".jpeg")
# Qt opens whatever file or network share these elements of a drawing name.
_LOADING_ELEMENTS = {"image", "feImage", "script", "animation", "video", "audio", "font-face-uri"}


def png_size(encoded: str) -> tuple[int, int]:
    """The width and height of a PNG in base64. Raises ValueError if it is damaged, huge or no PNG."""
    from PIL.PngImagePlugin import PngImageFile

    try:
        with PngImageFile(io.BytesIO(base64.b64decode(encoded, validate=True))) as picture:
            if max(picture.size) > MAX_SIDE_PX:
                raise ValueError("the picture is too large")
            picture.load()
            return picture.size
    except (OSError, SyntaxError, EOFError) as error:
        raise ValueError("the picture is damaged") from error


def handout_picture(folder: Path | None, address: str) -> bytes:
    """The file that a handout names. It must lie in the lesson's folder, and load nothing else."""
    parts = unquote(address).removeprefix("./").split("/")
    # By its name first: on Windows, even looking at a network path sends the user's credentials.
    if not all(part.strip(". ") and not re.search(r'[\\:<>"|?*\x00-\x1f]', part) for part in parts):
        raise EcgLabError("A picture must be in the lesson's folder.")
    if Path(parts[-1]).suffix.lower() not in SUFFIXES:
        raise EcgLabError("A picture must be SVG, PNG or JPEG.")
    if folder is None:
        raise EcgLabError("It is in the lesson's folder, which is not on this computer.")
    try:
        path = folder.joinpath(*parts).resolve()
        if not path.is_relative_to(folder.resolve()):
            raise EcgLabError("A picture must be in the lesson's folder.")
        if not path.is_file() or path.stat().st_size > MAX_FILE_BYTES:
            raise EcgLabError(
                f"Put {parts[-1]}, of at most {MAX_FILE_BYTES // 10**6} MB, beside the handout."
            )
        content = path.read_bytes()
    except (OSError, RuntimeError) as error:
        raise EcgLabError(f"Cannot read {parts[-1]}: {error}.") from None
    return _inert_svg(content) if is_drawing(address) else content


def is_drawing(address: str) -> bool:
    return unquote(address).lower().endswith(".svg")


def _inert_svg(content: bytes) -> bytes:
    from defusedxml import ElementTree

    try:
        tags = {element.tag.rpartition("}")[2] for element in ElementTree.fromstring(content).iter()}
    except (ValueError, LookupError, ElementTree.ParseError):
        raise EcgLabError("The drawing is no plain SVG. Save it again, or as PNG.") from None
    if tags & _LOADING_ELEMENTS or b"xml-stylesheet" in content.replace(b"\0", b""):
        raise EcgLabError("The drawing embeds or loads other files. Save it as PNG.")
    return content
