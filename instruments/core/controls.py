"""Typed controls. A class declares them as attributes; an instance reads their checked values."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any, ClassVar, Generic, Self, TypeVar, overload

from instruments.core.errors import UsageError, suggest

T = TypeVar("T")
ControlValue = float | int | bool | str


class Control(Generic[T]):
    name: str

    def __init__(self, default: T, *, help: str, label: str = "", unit: str = "") -> None:
        self.default = default
        self.help = help
        self.label = label
        self.unit = unit

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name
        words = name.removesuffix(f"_{self.unit.lower()}") if self.unit else name
        self.label = self.label or words.replace("_", " ").capitalize()

    @overload
    def __get__(self, instance: None, owner: type) -> Self: ...
    @overload
    def __get__(self, instance: Configurable, owner: type) -> T: ...
    def __get__(self, instance: Configurable | None, owner: type) -> Any:
        return self if instance is None else instance.values[self.name]

    @property
    def allowed(self) -> str:
        """The permitted values, in words."""
        raise NotImplementedError

    def check(self, value: object) -> T:
        """The value in this control's type. Text is parsed, as typed after `--set`."""
        checked = self._convert(value)
        if checked is None:
            raise UsageError(f"{self.name} cannot be {value!r}. Give {self.allowed}.")
        return checked

    def _convert(self, value: object) -> T | None:
        raise NotImplementedError


def _number_within(value: object, low: float, high: float) -> float | None:
    if isinstance(value, bool) or not isinstance(value, Real | str):
        return None
    try:
        number = float(value)
    except (ValueError, OverflowError):
        return None
    return number if low <= number <= high else None


class Number(Control[float]):
    """A control for a real number, shown as a slider.

    Args:
        default: The value of a new block, in `unit`.
        low: The smallest value allowed.
        high: The largest.
        help: One line for the tooltip and the reference.
        label: The caption on the panel. By default it is made from the attribute's name.
        unit: Shown beside the value, such as "ms".

    Examples:
        >>> ecglab.Number(200, 50, 400, unit="ms", help="The window.").check("120")
        120.0
    """

    def __init__(
        self, default: float, low: float, high: float, *, help: str, label: str = "", unit: str = ""
    ) -> None:
        super().__init__(float(default), help=help, label=label, unit=unit)
        self.low, self.high = float(low), float(high)

    @property
    def allowed(self) -> str:
        return f"a number from {self.low:g} to {self.high:g} {self.unit}".rstrip()

    def _convert(self, value: object) -> float | None:
        return _number_within(value, self.low, self.high)


class Amplitude(Number):
    """A number in the unit of the signal, which the panel shows once it is known."""


class Integer(Control[int]):
    """A control for a whole number.

    Args:
        default: The value of a new block, in `unit`.
        low: The smallest value allowed.
        high: The largest.
        help: One line for the tooltip and the reference.
        label: The caption on the panel. By default it is made from the attribute's name.
        unit: Shown beside the value, such as "ms".

    Examples:
        >>> ecglab.Integer(3, 1, 8, help="The order.").check("4")
        4
    """

    def __init__(
        self, default: int, low: int, high: int, *, help: str, label: str = "", unit: str = ""
    ) -> None:
        super().__init__(default, help=help, label=label, unit=unit)
        self.low, self.high = low, high

    @property
    def allowed(self) -> str:
        return f"a whole number from {self.low} to {self.high} {self.unit}".rstrip()

    def _convert(self, value: object) -> int | None:
        number = _number_within(value, self.low, self.high)
        return int(number) if number is not None and number.is_integer() else None


class Choice(Control[str]):
    """A control for one of several words, shown as a list.

    Args:
        default: The choice of a new block.
        choices: The words to choose from.
        help: One line for the tooltip and the reference.
        label: The caption on the panel. By default it is made from the attribute's name.
        unit: Shown beside the value, such as "ms".

    Examples:
        >>> ecglab.Choice("soft", ("soft", "hard"), help="How to shrink.").check("HARD")
        'hard'
    """

    def __init__(
        self, default: str, choices: Sequence[str], *, help: str, label: str = "", unit: str = ""
    ) -> None:
        super().__init__(default, help=help, label=label, unit=unit)
        self.choices = tuple(choices)

    @property
    def allowed(self) -> str:
        return f"one of: {', '.join(self.choices)}"

    def _convert(self, value: object) -> str | None:
        return next((choice for choice in self.choices if choice.lower() == str(value).lower()), None)


class Switch(Control[bool]):
    """A control that is on or off.

    Args:
        default: Whether it is on in a new block.
        help: One line for the tooltip and the reference.
        label: The caption on the panel. By default it is made from the attribute's name.
        unit: Shown beside the value, such as "ms".

    Examples:
        >>> ecglab.Switch(False, help="Turn the signal over.").check("on")
        True
    """

    _WORDS = {"true": True, "on": True, "yes": True, "1": True}
    _WORDS |= {"false": False, "off": False, "no": False, "0": False}

    @property
    def allowed(self) -> str:
        return "on or off"

    def _convert(self, value: object) -> bool | None:
        return self._WORDS.get(str(value).lower())


class Text(Control[str]):
    """A control for free text.

    Args:
        default: The text of a new block.
        help: One line for the tooltip and the reference.
        label: The caption on the panel. By default it is made from the attribute's name.
        unit: Shown beside the value, such as "ms".

    Examples:
        >>> ecglab.Text("", help="The channel.").check("II")
        'II'
    """

    @property
    def allowed(self) -> str:
        return "text"

    def _convert(self, value: object) -> str | None:
        return str(value) if isinstance(value, str | int) and not isinstance(value, bool) else None


class Configurable:
    """Anything with controls: a VI or a source. The panel is generated from `controls`."""

    title: ClassVar[str]
    controls: ClassVar[Mapping[str, Control[Any]]] = {}

    def __init_subclass__(cls) -> None:
        members = {name: member for base in reversed(cls.__mro__) for name, member in vars(base).items()}
        cls.controls = {name: member for name, member in members.items() if isinstance(member, Control)}

    def __init__(self, **values: object) -> None:
        defaults = {name: control.default for name, control in self.controls.items()}
        self.values: Mapping[str, ControlValue] = defaults | self.check_values(values)

    @classmethod
    def check_values(cls, values: Mapping[str, object]) -> dict[str, ControlValue]:
        for name in values:
            if name not in cls.controls:
                raise UsageError(f"{cls.title} has no control '{name}'. {suggest(name, cls.controls)}")
        return {name: cls.controls[name].check(value) for name, value in values.items()}
