"""The virtual instrument: one declaration from which palette, panel, wiring and help all come."""

from __future__ import annotations

import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from instruments.core.controls import Configurable
from instruments.core.wires import Wire


@dataclass(frozen=True)
class Port:
    """An input or output. The first port of each type is the main one: swap and bypass follow it.

    Args:
        type: Waveform, Beats, Measures or Findings.
        help: One line for the tooltip and the reference.
        optional: Whether an input may stay without a wire. The VI is then given None.

    Examples:
        >>> inputs = {"ecg": ecglab.Port(ecglab.Waveform, "The lead to search.")}
    """

    type: type[Wire]
    help: str = ""
    optional: bool = False


class VI(Configurable):
    """A processing stage. Its docstring is its help.

    An instance serves one run with fixed control values; an edit makes a new one. However the input is
    cut into chunks, the outputs must join to the same result.

    Args:
        **values: A value for each control that is not to keep its default, in the control's unit.

    Examples:
        >>> class Mute(ecglab.VI):
        ...     "Sets every sample to zero."
        ...
        ...     id, title = "mute", "Mute"
        ...     inputs = outputs = {"signal": ecglab.Port(ecglab.Waveform)}
        ...
        ...     def process(self, signal):
        ...         return signal.with_samples(0 * signal.samples)
        >>> Mute().process(ecglab.Waveform([1.0, 2.0], fs=500)).samples
        array([[0., 0.]])
    """

    id: ClassVar[str]
    category: ClassVar[str] = "My VIs"
    inputs: ClassVar[Mapping[str, Port]] = {}
    outputs: ClassVar[Mapping[str, Port]] = {}
    # A VI that acts on the world runs only in the window, once it is enabled, and never sees a replay.
    side_effects: ClassVar[bool] = False
    # Inputs that are not held back for the others. It lets a VI see the trace after a beat at once.
    _takes_early: ClassVar[tuple[str, ...]] = ()
    # Live, it is not called for less new time than this, though it gives waveforms: a call costs too much.
    _gathers_s: ClassVar[float] = 0.0
    # It spends its time in long calls that free the interpreter, so a replay gives it to a second core.
    _runs_ahead: ClassVar[bool] = False

    @classmethod
    def help(cls) -> str:
        return inspect.cleandoc(cls.__doc__ or "")

    @classmethod
    def _declared_for(cls, controls: Mapping[str, object]) -> type[VI]:
        """The class that a block with these settings runs. A formula's ports and knobs follow its text."""
        return cls

    def setup(self, *args: Any, **kwargs: Any) -> None:
        """Prepare state. Called once with the arguments of the first `process`, for their rate and unit."""

    def process(self, *args: Any, **kwargs: Any) -> Any:
        """Take the next chunk of each input, and return the next chunk of each output.

        Inputs come by name, aligned in time, and may be empty. An optional input without a wire is None.
        A VI without inputs is given `feed`, the source's chunk. Return one wire, or a tuple in the order of
        `outputs`. A VI that needs look-ahead returns less than it was given, and the rest when its input
        is `final`.
        """
        raise NotImplementedError

    def warnings(self) -> list[str]:
        """What the person should know now, such as a check that could not be made."""
        return []

    def close(self) -> None:
        """Release whatever `setup` took. Called once when the instance is retired, also after an error."""


class Indicator(VI):
    """A VI that only shows its inputs. The engine never calls it; the front panel draws its wires."""

    category = "Indicators"


def main_port(ports: Mapping[str, Port], wire_type: type) -> str | None:
    return next((name for name, port in ports.items() if port.type is wire_type), None)


def passthrough(vi: type[VI]) -> dict[str, str]:
    """For each output that goes on when the VI is bypassed or deleted, the input that stands in for it."""
    # Only the first output's type passes: a detector's slope trace is no stand-in for its ECG.
    for name, port in list(vi.outputs.items())[:1]:
        if stand_in := main_port(vi.inputs, port.type):
            return {name: stand_in}
    return {}
