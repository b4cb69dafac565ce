"""Colours and sizes: light, dark, and projector (high contrast, large type, thick lines).

Painting code reads `current()` each time it paints. Whatever caches a colour connects to `changed`.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

from instruments.core import Beats, Findings, Measures, UsageError, Waveform
from instruments.core.errors import suggest
from panels.qt import QtCore, QtGui, QtWidgets, Signal

QColor = QtGui.QColor
BASE_POINTS = 9.0
AXIS_FONT_SCALE = 0.85


@dataclass(frozen=True)
class Theme:
    name: str
    window: QColor  # behind everything
    surface: QColor  # tiles, blocks and input fields
    plot: QColor  # behind traces
    border: QColor
    text: QColor
    muted: QColor  # captions, axes, and whatever is off
    accent: QColor
    grid: QColor
    paper: QColor  # the lines of ECG paper
    green: QColor
    orange: QColor
    red: QColor
    traces: tuple[QColor, ...]
    wires: Mapping[type, QColor]
    font_scale: float = 1.0
    line_px: float = 1.4

    def wire(self, wire_type: type) -> QColor:
        return self.wires.get(wire_type, self.muted)

    def trace(self, index: int) -> QColor:
        return self.traces[index % len(self.traces)]

    def level(self, level: str | None) -> QColor:
        """The colour of a finding. None is "could not be checked"."""
        return {"green": self.green, "orange": self.orange, "red": self.red}.get(level or "", self.muted)

    def beat(self, label: str) -> QColor:
        return {"S": self.orange, "V": self.red}.get(label, self.muted)

    def font(self, scale: float = 1.0, *, bold: bool = False) -> QtGui.QFont:
        font = QtWidgets.QApplication.font()
        font.setPointSizeF(BASE_POINTS * self.font_scale * scale)
        font.setBold(bold)
        return font


def mix(base: QColor, tint: QColor, share: float) -> QColor:
    """`base` moved towards `tint` by a share from 0 to 1. Opaque colours draw faster than translucent."""
    pairs = ((base.red(), tint.red()), (base.green(), tint.green()), (base.blue(), tint.blue()))
    red, green, blue = (round(old + (new - old) * share) for old, new in pairs)
    return QColor(red, green, blue)


def _colours(*names: str) -> tuple[QColor, ...]:
    return tuple(QColor(name) for name in names)


def _wires(*names: str) -> dict[type, QColor]:
    return dict(zip((Waveform, Beats, Measures, Findings), _colours(*names), strict=True))


LIGHT = Theme(
    name="light",
    window=QColor("#e9ecf0"),
    surface=QColor("#ffffff"),
    plot=QColor("#ffffff"),
    border=QColor("#c5ccd6"),
    text=QColor("#18202b"),
    muted=QColor("#5a6675"),
    accent=QColor("#1565c0"),
    grid=QColor("#e3e7ed"),
    paper=QColor("#f0b9b9"),
    green=QColor("#17803d"),
    orange=QColor("#b85c00"),
    red=QColor("#c81e2b"),
    traces=_colours("#14233c", "#1976d2", "#b85c00", "#8e3fb5"),
    wires=_wires("#1976d2", "#c2327a", "#0b8577", "#a86a00"),
)
DARK = Theme(
    name="dark",
    window=QColor("#14181e"),
    surface=QColor("#1f252e"),
    plot=QColor("#0d1116"),
    border=QColor("#38424f"),
    text=QColor("#e6ebf2"),
    muted=QColor("#97a3b3"),
    accent=QColor("#58a6ff"),
    grid=QColor("#232b35"),
    paper=QColor("#27393a"),
    green=QColor("#46c975"),
    orange=QColor("#ffad42"),
    red=QColor("#ff6b70"),
    traces=_colours("#63e6a8", "#6cb6ff", "#ffd166", "#d2a8ff"),
    wires=_wires("#58a6ff", "#f778ba", "#39d0bd", "#f2b94b"),
)
PROJECTOR = replace(
    LIGHT,
    name="projector",
    window=QColor("#dfe3e8"),
    border=QColor("#7d8896"),
    text=QColor("#000000"),
    muted=QColor("#36404c"),
    grid=QColor("#ccd2da"),
    paper=QColor("#e8a0a0"),
    traces=_colours("#000000", "#0b5cc4", "#b85c00", "#8e3fb5"),
    font_scale=1.25,
    line_px=2.4,
)
THEMES = {theme.name: theme for theme in (LIGHT, DARK, PROJECTOR)}


class _State(QtCore.QObject):
    changed = Signal()
    theme = LIGHT


_state = _State()
# Connect methods of QObjects only: Qt then drops the connection with the object.
changed = _state.changed


def current() -> Theme:
    return _state.theme


def set_theme(name: str) -> None:
    """Restyle the whole application. Call it once at start-up too."""
    if name not in THEMES:
        raise UsageError(f"There is no theme '{name}'. {suggest(name, THEMES)}")
    theme = _state.theme = THEMES[name]
    application = QtWidgets.QApplication
    # The native styles ignore the palette.
    if application.style().objectName() != "fusion":  # type: ignore[union-attr]
        application.setStyle("Fusion")
    application.setPalette(_palette(theme))
    application.setFont(theme.font())
    QtWidgets.QToolTip.setPalette(_palette(theme))
    changed.emit()
    for widget in application.allWidgets():
        QtWidgets.QWidget.update(widget)


def _palette(theme: Theme) -> QtGui.QPalette:
    role = QtGui.QPalette.ColorRole
    palette = QtGui.QPalette(mix(theme.surface, theme.border, 0.15), theme.window)
    lettering = (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)
    colours = dict.fromkeys(lettering, theme.text) | {
        role.Base: theme.surface,
        role.AlternateBase: mix(theme.surface, theme.window, 0.5),
        role.ToolTipBase: theme.surface,
        role.Highlight: theme.accent,
        role.HighlightedText: theme.plot,
        role.Link: theme.accent,
        role.PlaceholderText: theme.muted,
        role.Mid: theme.border,
    }
    for colour_role, colour in colours.items():
        palette.setColor(colour_role, colour)
    for colour_role in lettering:
        palette.setColor(QtGui.QPalette.ColorGroup.Disabled, colour_role, mix(theme.muted, theme.window, 0.4))
    return palette
