"""The oscilloscope."""

from instruments.core import Beats, Choice, Indicator, Number, Port, Switch, Waveform


class Scope(Indicator):
    """Draws waveforms against time, with the beats marked on them.

    Each channel gets a strip of its own, and the overlays are drawn on top to the same scale. Drag or
    scroll to look back while acquisition goes on, and click a beat to have it explained. On ECG paper the
    squares are always square, and the corner says what one stands for. A clinical ECG has:

        one large square = 0.2 s x 0.5 mV
    """

    id = "scope"
    title = "Scope"
    inputs = {
        "signal": Port(Waveform),
        "beats": Port(Beats, "Labels and wave marks to draw on the signal.", optional=True),
        "overlay": Port(Waveform, "A second trace.", optional=True),
        "overlay_2": Port(Waveform, "A third trace.", optional=True),
    }
    span_s = Number(6, 0.5, 300, unit="s", help="How much time the screen shows.")
    mode = Choice("sweep", ("sweep", "scroll"), help="Sweep overwrites like a monitor; scroll moves left.")
    grid = Choice("paper", ("paper", "plain"), help="ECG paper, or plain axes that fit the trace closely.")
    height = Number(0, 0, 10_000, help="Bottom to top of a strip, in the unit shown. 0 follows the signal.")
    wave_marks = Switch(True, help="Mark P, QRS and T, if the beats carry them.")
    sample_dots = Switch(False, help="Draw a dot on each sample, where there is room.")
    reference = Switch(True, help="With beats wired, show the record's own annotations under the trace.")
