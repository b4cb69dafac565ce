"""The front panel, and every other display of what flows through a bench."""

from panels.front.block_panel import BlockPanel
from panels.front.inspector import Inspector
from panels.front.panel import FrontPanel
from panels.front.probe import Probe
from panels.front.transport import Transport

__all__ = ["BlockPanel", "FrontPanel", "Inspector", "Probe", "Transport"]
