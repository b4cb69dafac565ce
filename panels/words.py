"""The names under which ecglab.commands imports panels.formatting."""

from panels.formatting import beat_counts, title_of
from panels.formatting import format_quantity as quantity
from panels.formatting import format_time as clock

__all__ = ["beat_counts", "clock", "quantity", "title_of"]
