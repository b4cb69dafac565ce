"""What is refused at once, before it can fill the memory. docs/files.md lists the same figures."""

from instruments.core import EcgLabError

MEGABYTE = 1_000_000

MAX_CHANNELS = 256
MIN_FS_HZ, MAX_FS_HZ = 10.0, 100_000.0
MAX_DAYS = 31
# Formats that are read whole. WFDB, TDMS and EDF are read on demand and have no such limits.
MAX_FILE_BYTES = 500 * MEGABYTE
MAX_VALUES = 100_000_000
MAX_LINE_VALUES = 5_000_000
MAX_LINE_CHARS = 150_000_000
# XML and spreadsheets take many times their size in memory, and headers are a few lines.
MAX_XML_BYTES = 100 * MEGABYTE
MAX_XML_DEPTH = 100
MAX_XML_ELEMENTS = 2_000_000
MAX_HEADER_BYTES = 5 * MEGABYTE
MAX_SHEET_ROWS = 1_048_576


def check_bytes(size: int, limit: int | None = None) -> None:
    limit = limit or MAX_FILE_BYTES
    if size > limit:
        raise EcgLabError(
            f"It takes {size / MEGABYTE:,.0f} MB, over the limit of {limit // MEGABYTE} MB for its format. "
            "Split it, or save it as WFDB, EDF or TDMS, which may be of any size."
        )


def check_line(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise EcgLabError(f"One of its lines is over the limit of {limit:,} {what}. Split it.")


def check_channels(count: int) -> None:
    if count > MAX_CHANNELS:
        raise EcgLabError(
            f"It has {count:,} channels, over the limit of {MAX_CHANNELS}. Save only those that you need."
        )


def check_values(count: float) -> None:
    if count > MAX_VALUES:
        raise EcgLabError(
            f"It holds {count:,.0f} values, gaps included, over the limit of {MAX_VALUES:,} for its format. "
            "Split it, or save it as WFDB, EDF or TDMS, which may be of any size."
        )
