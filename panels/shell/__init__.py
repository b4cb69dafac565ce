"""The part of the main window that features plug into. It imports none of them."""

from panels.shell.base import Shell

__all__ = ["Shell"]
