import pytest

from instruments.core import UsageError
from panels import theme


def contrast(one, other):
    """The WCAG 2 contrast ratio."""

    def luminance(colour):
        linear = [c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in colour.getRgbF()[:3]]
        return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]

    dark, light = sorted(map(luminance, (one, other)))
    return (light + 0.05) / (dark + 0.05)


@pytest.mark.parametrize("colours", theme.THEMES.values(), ids=theme.THEMES)
def test_everything_that_is_written_can_be_read(colours):
    inks = [colours.text, colours.muted, colours.accent, colours.green, colours.orange, colours.red]
    for ground in (colours.surface, colours.plot):
        assert min(contrast(ink, ground) for ink in [*inks, *colours.traces]) >= 4.5
    assert len({colour.name() for colour in colours.wires.values()}) == 4


def test_a_change_restyles_the_application(qapp, qtbot):
    with qtbot.waitSignal(theme.changed):
        theme.set_theme("projector")
    large = qapp.font().pointSizeF()
    theme.set_theme("dark")
    assert qapp.palette().window().color() == theme.DARK.window
    assert qapp.font().pointSizeF() < large
    theme.set_theme("light")
    with pytest.raises(UsageError, match="light, dark, projector"):
        theme.set_theme("neon")
